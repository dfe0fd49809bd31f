using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.Resampling;

/// <summary>The pairs of rows that a U-statistic averages over.</summary>
public sealed class PairDesign
{
    private const int Piece = QuadraticForms.PieceLength;

    private readonly int _band, _step, _block;

    private PairDesign(int band, int step, int block = int.MaxValue) => (_band, _step, _block) = (band, step, block);

    /// <summary>Every pair, in quadratic time.</summary>
    public static PairDesign Complete { get; } = new(int.MaxValue, 1);

    /// <summary>Disjoint pairs: the cheapest and the weakest.</summary>
    public static PairDesign Linear { get; } = new(1, 2);

    /// <summary>Each row with the next <paramref name="partners"/> rows of a shuffled sample, in linear time.</summary>
    public static PairDesign Incomplete(int partners)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(partners, 1);
        return new PairDesign(partners, 1);
    }

    /// <summary>
    /// All pairs inside each block of <paramref name="rows"/> rows of a shuffled sample, in linear time.
    /// </summary>
    public static PairDesign Blocks(int rows)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(rows, 2);
        return new PairDesign(rows - 1, 1, rows);
    }

    /// <summary>The most consecutive rows that one pair spans.</summary>
    internal long Span => _band + 1L;

    /// <summary>For each kernel, the root mean square of its terms over the design.</summary>
    internal double[] RootMeanSquares(IPairTerms terms)
    {
        var sums = new double[terms.Kernels];
        Visit(terms, (_, _, count, piece) =>
        {
            for (int k = 0; k < sums.Length; k++)
            {
                sums[k] += TensorPrimitives.SumOfSquares(piece.AsSpan(k * Piece, count));
            }
        });
        return [.. sums.Select(sum => Math.Sqrt(sum / Pairs(terms.Size)))];
    }

    /// <summary>T[k][b], the mean of w[i, b] w[j, b] h_k[i, j] over the design.</summary>
    internal double[][] Means(IPairTerms terms, Matrix weights)
    {
        bool blocked = weights.Columns > 1;
        double[][] table = blocked
            ? QuadraticForms.Evaluate(new Masked(terms, this), weights)
            : SumOne(terms, weights.Values);
        double pairs = Pairs(terms.Size) * (blocked ? 2 : 1);
        Array.ForEach(table, row => TensorPrimitives.Divide(row, pairs, row));
        return table;
    }

    /// <summary>
    /// Hands over the terms of the design: the row, the first partner, the partners, and their terms.
    /// </summary>
    internal void Visit(IPairTerms terms, Action<int, int, int, float[]> visit)
    {
        var piece = new float[terms.Kernels * Piece];

        // A block of partners stays in the first-level cache while the rows pass by.
        for (int block = 0; block < terms.Size; block += Piece)
        {
            for (int i = Math.Max(0, block - _band), end = Math.Min(terms.Size, block + Piece); i < end; i++)
            {
                int first = Math.Max(block, i + 1), count = Math.Min(end, i + 1 + Partners(i, terms.Size)) - first;
                if (count > 0)
                {
                    terms.Fill(i, first, count, piece);
                    visit(i, first, count, piece);
                }
            }
        }
    }

    private int Partners(int row, int size) =>
        row % _step == 0 ? Math.Min(Math.Min(_band, size - row - 1), _block - (row % _block) - 1) : 0;

    internal double Pairs(int size) => Math.Max(1, Enumerable.Range(0, size).Sum(row => (double)Partners(row, size)));

    private double[][] SumOne(IPairTerms terms, float[] weights)
    {
        double[][] table = [.. Enumerable.Range(0, terms.Kernels).Select(_ => new double[1])];
        Visit(terms, (row, first, count, piece) =>
        {
            for (int k = 0; k < table.Length; k++)
            {
                table[k][0] += weights[row] * TensorPrimitives.Dot(
                    piece.AsSpan(k * Piece, count), weights.AsSpan(first, count));
            }
        });
        return table;
    }

    /// <summary>The terms, with zeros outside the design.</summary>
    private sealed class Masked(IPairTerms terms, PairDesign design) : IPairTerms
    {
        public int Size => terms.Size;

        public int Kernels => terms.Kernels;

        public int End(int row) => row + 1 + Math.Min(design._band, Size - row - 1);

        public void Fill(int row, int first, int count, Span<float> pieces)
        {
            int kept = Math.Clamp(row + 1 + design.Partners(row, Size) - first, 0, count);
            if (kept > 0)
            {
                terms.Fill(row, first, kept, pieces);
            }

            for (int k = 0; k < Kernels; k++)
            {
                pieces.Slice((k * Piece) + kept, count - kept).Clear();
            }
        }
    }
}
