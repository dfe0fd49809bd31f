using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;

namespace Driftd.Core.Conditional;

/// <summary>
/// Nadaraya-Watson regression on any engine. On the indicators of a class it is kernel classification, and a tree's
/// nodes then hold class histograms (Stender, "Fast Kernel Regression"). Far from all data it gives the mean of y.
/// </summary>
internal sealed class KernelRegression(SumProblem problem, IKernelSum sum) : IRegressor
{
    // The overall mean counts as this much of a neighbour.
    private const double PriorWeight = 0.01;
    private const int ValidationRows = 256, TrainingRows = 2000, Candidates = 8;

    private readonly double[] _means = Means(problem);

    /// <summary>The Gaussian kernel with the least squared error on held-out rows.</summary>
    public static SmoothingKernel CrossValidate(Matrix x, Matrix y, SeededRandom random)
    {
        int[] rows = random.Choose(x.Rows, ValidationRows + TrainingRows);
        int held = Math.Min(ValidationRows, rows.Length / 3);
        Matrix heldX = x.SelectRows(rows.AsSpan(0, held)), heldY = y.SelectRows(rows.AsSpan(0, held));
        Matrix restX = x.SelectRows(rows.AsSpan(held)), restY = y.SelectRows(rows.AsSpan(held));
        (double scott, int dimensions) = DensityBandwidth.Scott(restX);
        double least = Math.Max(scott / 8, DensityBandwidth.NeighbourDistance(restX) / 5);
        double best = DensityBandwidth.Grid(least, Math.Max(4 * scott, 4 * least), Candidates).MinBy(bandwidth =>
        {
            var problem = SumProblem.Of(restX, SmoothingKernel.Gaussian(bandwidth), restY);
            return new KernelRegression(problem, new DirectSum(problem))
                .Predict(heldX).Values.Zip(heldY.Values, (a, b) => (double)(a - b) * (a - b)).Sum();
        });
        return SmoothingKernel.Gaussian(best * Math.Pow((double)restX.Rows / x.Rows, 1.0 / (dimensions + 4)));
    }

    public Matrix Predict(Matrix x)
    {
        double[][] sums = sum.Sum(x);
        return Matrix.Create(x.Rows, _means.Length, (i, c) =>
            (sums[c + 1][i] + (PriorWeight * _means[c])) / (Math.Max(0, sums[0][i]) + PriorWeight));
    }

    private static double[] Means(SumProblem problem) =>
        [.. problem.Channels.Skip(1).Select(channel => channel.Sum(value => (double)value) / problem.TotalWeight)];
}
