using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.Independence;

/// <summary>
/// HSIC as a U-statistic over couples of rows (i, i′ = i + N), for every pair of bandwidths:
/// h_ij = ¼ (K_ij − K_ij′ − K_i′j + K_i′j′)(L_ij − L_ij′ − L_i′j + L_i′j′). A flipped sign exchanges y_i and y_i′.
/// </summary>
internal sealed class HsicTerms(
    Matrix x, Matrix y, IReadOnlyList<double> xBandwidths, IReadOnlyList<double> yBandwidths) : IPairTerms
{
    private const int Piece = QuadraticForms.PieceLength;

    private readonly GaussianTerms _x = new(x, xBandwidths), _y = new(y, yBandwidths);

    public int Size { get; } = x.Rows / 2;

    public int Kernels => _x.Kernels * _y.Kernels;

    public void Fill(int row, int first, int count, Span<float> terms)
    {
        Span<float> left = stackalloc float[_x.Kernels * Piece], right = stackalloc float[_y.Kernels * Piece];
        AddContrast(_x, row, first, count, left, terms);
        AddContrast(_y, row, first, count, right, terms);
        for (int k = 0; k < Kernels; k++)
        {
            TensorPrimitives.Multiply(left.Slice(k / _y.Kernels * Piece, count),
                right.Slice(k % _y.Kernels * Piece, count), terms.Slice(k * Piece, count));
        }
    }

    private void AddContrast(GaussianTerms kernel, int row, int first, int count, Span<float> sums, Span<float> scratch)
    {
        for (int corner = 0; corner < 4; corner++)
        {
            kernel.Fill(row + (corner / 2 * Size), first + (corner % 2 * Size), count, scratch);
            for (int k = 0; k < kernel.Kernels; k++)
            {
                Span<float> target = sums.Slice(k * Piece, count);
                TensorPrimitives.MultiplyAdd(
                    scratch.Slice(k * Piece, count),
                    corner is 0 or 3 ? 0.5f : -0.5f,
                    target,
                    target
                );
            }
        }

        // Products of two tiny values would be denormal, which is slow; adding and removing 1 rounds them to zero.
        TensorPrimitives.Add(sums, 1, sums);
        TensorPrimitives.Subtract(sums, 1, sums);
    }
}
