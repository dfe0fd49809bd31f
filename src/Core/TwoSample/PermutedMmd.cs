using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.TwoSample;

/// <summary>
/// MMD² of every kernel under permutations of the sides, as the quadratic form of the pooled kernel matrix
/// with weights 1/m on one side and −1/n on the other.
/// </summary>
internal sealed class PermutedMmd : IPairTerms
{
    private readonly Matrix _pooled;
    private readonly KernelRows _rows;
    private readonly float[] _weights;
    private readonly double[] _centres;
    private readonly double _diagonal;

    /// <param name="centres">
    /// About the mean of each kernel. Subtracting it keeps the float sums accurate, and centres the statistic.
    /// </param>
    public PermutedMmd(Matrix x, Matrix y, KernelSet kernels, double[] centres, SeededRandom random)
    {
        // In random order, the observed sides meet the same rounding errors as any permutation of them.
        int[] order = random.Permutation(x.Rows + y.Rows);
        _pooled = Matrix.Stack(x, y).SelectRows(order);
        _weights = [.. order.Select(i => i < x.Rows ? 1f / x.Rows : -1f / y.Rows)];
        _rows = new KernelRows(kernels, _pooled);
        _centres = centres;
        _diagonal = (1.0 / x.Rows) + (1.0 / y.Rows);
    }

    public int Size => _pooled.Rows;

    public int Kernels => _centres.Length;

    /// <summary>
    /// For each kernel, the observed statistic and then the resamples. Each is the biased MMD² less a constant.
    /// </summary>
    public double[][] Draw(int resamples, SeededRandom random) =>
        QuadraticForms.Evaluate(this, Resamples.Permutations(_weights, resamples, random));

    /// <summary>The biased MMD² that a statistic stands for.</summary>
    public double Biased(int kernel, double statistic) => Math.Max(0, statistic + (_diagonal * (1 - _centres[kernel])));

    public void Fill(int row, int first, int count, Span<float> terms)
    {
        for (int k = 0; k < _centres.Length; k++)
        {
            terms.Slice(k * KernelRows.Piece, LaneMath.Pad(count)).Fill((float)-_centres[k]);
        }

        _rows.Add(_pooled.Row(row), first, count, 1, terms);
    }
}
