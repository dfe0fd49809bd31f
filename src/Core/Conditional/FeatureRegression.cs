using Driftd.Core.Features;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.Conditional;

/// <summary>
/// Ridge regression on the random Fourier features that <see cref="EnergySelection"/> finds best for the target.
/// </summary>
internal sealed class FeatureRegression : IRegressor
{
    private const int Frequencies = 64, Candidates = 10 * Frequencies, SelectionRows = 2000;

    private readonly FourierFeatures _features;
    private readonly LinearRegression _fit;

    /// <param name="y">
    /// For rows in random order. Of several columns, the one that varies most chooses the features.
    /// </param>
    public FeatureRegression(Matrix x, Matrix y, SeededRandom random)
    {
        int rows = Math.Min(SelectionRows, x.Rows);
        Matrix columns = y.Slice(0, rows).Transpose();
        int liveliest = Enumerable.Range(0, y.Columns)
            .MaxBy(c => System.Numerics.Tensors.TensorPrimitives.StdDev<float>(columns.Row(c)));
        var spectrum = Spectrum.Gaussian(DistanceQuantiles.Euclidean(x, random).Median / 2);
        _features = EnergySelection.Select(
            x.Slice(0, rows),
            columns.Row(liveliest),
            spectrum,
            Candidates,
            Frequencies,
            random
        );
        _fit = new LinearRegression(_features.Transform(x), y, Frequencies);
    }

    public Matrix Predict(Matrix x) => _fit.Predict(_features.Transform(x));
}
