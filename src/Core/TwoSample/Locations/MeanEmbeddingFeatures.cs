using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Locations;

/// <summary>The features of the ME test: k(x, v) for each location v.</summary>
internal sealed class MeanEmbeddingFeatures(Matrix points) : ILocationFeatures
{
    private readonly PointColumns _columns = new(points);
    private readonly Lazy<PackedMatrix> _packed = new(() => new PackedMatrix(points));

    public Matrix Evaluate(LocationParameters at)
    {
        var features = new Matrix(at.Locations.Rows, points.Rows);
        for (int j = 0; j < features.Rows; j++)
        {
            _columns.SquaredDistances(at.Locations.Row(j), 0, features.Row(j));
        }

        KernelValues.Decay(features.Values, at.InverseVariance / 2, features.Values);
        return features;
    }

    public LocationParameters Backward(LocationParameters at, Matrix features, Matrix gradient)
    {
        // ∂k/∂v = k (x − v) / σ², and ∂k/∂log σ = k ‖x − v‖² / σ².
        var pulls = new Matrix(features.Rows, features.Columns);
        TensorPrimitives.Multiply(gradient.Values, features.Values, pulls.Values);
        TensorPrimitives.Multiply(pulls.Values, at.InverseVariance, pulls.Values);
        Matrix locations = MatrixProduct.Multiply(pulls, _packed.Value);
        float[] distances = new float[points.Rows];
        float logBandwidth = 0;
        for (int j = 0; j < locations.Rows; j++)
        {
            TensorPrimitives.MultiplyAdd(
                at.Locations.Row(j), -TensorPrimitives.Sum(pulls.Row(j)), locations.Row(j), locations.Row(j));
            _columns.SquaredDistances(at.Locations.Row(j), 0, distances);
            logBandwidth += TensorPrimitives.Dot(pulls.Row(j), distances);
        }

        return new LocationParameters(locations, [logBandwidth]);
    }

    // Rows, unlike draws from a fitted Gaussian, are near the data even when it is clustered or categorical.
    public LocationParameters Start(int locations, double scale, SeededRandom random) =>
        new(points.SelectRows([.. Enumerable.Range(0, locations).Select(_ => random.Next(points.Rows))]),
            [(float)Math.Log(scale)]);
}
