using System.Runtime.CompilerServices;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>
/// The Stein kernel h(x_i, x_j) at several bandwidths, which share their distances and score products.
/// </summary>
internal sealed class SteinTerms : IPairTerms
{
    private readonly Matrix _points, _scores;
    private readonly float[] _columns, _precisions;
    private readonly SteinKernel _kernel;
    private readonly int _stride;

    public SteinTerms(Matrix points, IScoreModel model, SteinKernel kernel, IReadOnlyList<double> bandwidths)
        : this(points, model.Score(points), kernel, bandwidths)
    {
    }

    public SteinTerms(Matrix points, Matrix scores, SteinKernel kernel, IReadOnlyList<double> bandwidths)
    {
        RequireScores(points, scores);
        (_points, _scores, _kernel) = (points, scores, kernel);
        _precisions = [.. bandwidths.Select(bandwidth => (float)(1 / (bandwidth * bandwidth)))];

        // Each coordinate of the points is followed by that of the scores. The slack allows whole vectors at the end,
        // and an odd number of cache lines keeps the columns out of each other's cache sets.
        _stride = (LaneMath.Pad(Size) + LaneMath.MaxLanes) | LaneMath.MaxLanes;
        _columns = new float[2 * points.Columns * _stride];
        for (int i = 0; i < Size; i++)
        {
            for (int j = 0; j < points.Columns; j++)
            {
                _columns[(2 * j * _stride) + i] = points[i, j];
                _columns[(((2 * j) + 1) * _stride) + i] = scores[i, j];
            }
        }
    }

    public int Size => _points.Rows;

    public int Kernels => _precisions.Length;

    /// <summary>A score that is not finite would make every comparison false and the p-value meaningless.</summary>
    public static void RequireScores(Matrix points, Matrix scores)
    {
        if (
            scores.Rows != points.Rows
            || scores.Columns != points.Columns
            || !Array.TrueForAll(scores.Values, float.IsFinite)
        )
        {
            throw new ArgumentException(
                "The model must give a finite score for every coordinate of every point.", nameof(points));
        }
    }

    public void Fill(int row, int first, int count, Span<float> terms)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(first + count, Size);
        terms = terms[..(Kernels * QuadraticForms.PieceLength)];
        if (LaneMath.Wide)
        {
            Fill<Lanes512>(row, first, count, terms);
        }
        else if (LaneMath.Accelerated)
        {
            Fill<NativeLanes>(row, first, count, terms);
        }
        else
        {
            Fill<PlainLanes>(row, first, count, terms);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Fill<T>(int row, int first, int count, Span<float> terms)
        where T : struct, ILanes<T>
    {
        ReadOnlySpan<float> x = _points.Row(row), s = _scores.Row(row), precisions = _precisions;
        int stride = _stride;
        for (int i = 0; i < count; i += T.Count)
        {
            // r² = ‖x − y‖², product = s_x·s_y, c = (s_x − s_y)·(x − y) + d.
            T r2 = default, product = default, c = T.Of(x.Length);
            ref float column = ref _columns[first + i];
            for (int j = 0; j < x.Length; j++)
            {
                T gap = T.Of(x[j]) - T.Load(in column, 2 * j * stride), own = T.Of(s[j]),
                    other = T.Load(in column, ((2 * j) + 1) * stride);
                r2 = T.MultiplyAdd(gap, gap, r2);
                product = T.MultiplyAdd(own, other, product);
                c = T.MultiplyAdd(own - other, gap, c);
            }

            for (int k = 0; k < precisions.Length; k++)
            {
                T precision = T.Of(precisions[k]), scaled = r2 * precision, h;
                if (_kernel == SteinKernel.Gaussian)
                {
                    h = LaneMath.Exp(scaled * T.Of(-0.5f)) * T.MultiplyAdd(c - scaled, precision, product);
                }
                else
                {
                    T inverse = T.Of(1) / (scaled + T.Of(1));
                    h = T.Sqrt(inverse) * T.MultiplyAdd(c - (T.Of(3) * scaled * inverse), precision * inverse, product);
                }

                h.Store(ref terms[(k * QuadraticForms.PieceLength) + i]);
            }
        }
    }
}
