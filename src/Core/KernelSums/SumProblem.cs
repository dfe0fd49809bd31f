using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums;

/// <summary>The sources of a kernel sum.</summary>
/// <param name="Channels">
/// First the sources' weights, none negative; then the weights times each column of values, if there are any.
/// Tolerances bound the first channel, and the others in proportion to their largest value.
/// </param>
internal sealed record SumProblem(Matrix Sources, float[][] Channels, SmoothingKernel Kernel)
{
    public int Count => Sources.Rows;

    public int Dimensions => Sources.Columns;

    public float[] Weights => Channels[0];

    public double TotalWeight => Weights.Sum(weight => (double)weight);

    /// <summary>The operations that one query and one source cost in the SIMD loop.</summary>
    public double PairCost =>
        (2 * Dimensions) + (Kernel.Profile == KernelProfile.Epanechnikov ? 2 : 12) + (2 * Channels.Length);

    public static SumProblem Of(Matrix sources, SmoothingKernel kernel, Matrix? values = null, float[]? weights = null)
    {
        weights ??= [.. Enumerable.Repeat(1f, sources.Rows)];
        IEnumerable<float[]> weighted = Enumerable.Range(0, values?.Columns ?? 0)
            .Select(c => weights.Select((weight, i) => weight * values![i, c]).ToArray());
        return new SumProblem(sources, [weights, .. weighted], kernel);
    }

    /// <summary>
    /// The given sources, in the given order, each with its weight multiplied by <paramref name="factor"/> of its old
    /// index.
    /// </summary>
    public SumProblem Select(int[] rows, Func<int, double>? factor = null) =>
        new(Sources.SelectRows(rows),
            [.. Channels.Select(channel =>
                Array.ConvertAll(rows, i => (float)(channel[i] * (factor?.Invoke(i) ?? 1))))], Kernel);

    public double[][] NewSums(int queries) => [.. Channels.Select(_ => new double[queries])];
}
