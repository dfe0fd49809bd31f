using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.Resampling;

/// <summary>Bootstrap weights beyond independent signs, laid out like those of <see cref="Resamples"/>.</summary>
internal static class Multipliers
{
    /// <summary>The mean length of a run of equal signs when the signs are independent.</summary>
    public const double IndependentRun = 2;

    // A resample with no flip repeats the observed statistic; with this many runs that happens about once in 100,000.
    private const int FewestRuns = 12;
    private const int RunsPerCorrelationTime = 20;

    /// <summary>The observed data alone.</summary>
    public static Matrix Ones(int rows) => Matrix.Create(rows, 1, (_, _) => 1);

    /// <summary>
    /// Signs that flip once in <paramref name="runLength"/> rows on average, so that neighbours keep their likeness.
    /// </summary>
    public static Matrix SignChains(int rows, int resamples, double runLength, SeededRandom random)
    {
        if (runLength <= IndependentRun)
        {
            return Resamples.Signs(rows, resamples, random);
        }

        var signs = new Matrix(rows, resamples + 1);
        ulong flipBelow = (ulong)(ulong.MaxValue / runLength);
        for (int i = 0; i < rows; i++)
        {
            signs[i, 0] = 1;
            for (int b = 1; b <= resamples; b++)
            {
                signs[i, b] = (i == 0 ? 1 : signs[i - 1, b]) * (random.NextBits() < flipBelow ? -1 : 1);
            }
        }

        return signs;
    }

    /// <summary>How often each row is drawn in a resample with replacement, less one.</summary>
    public static Matrix CentredCounts(int rows, int resamples, SeededRandom random)
    {
        Matrix counts = Matrix.Create(rows, resamples + 1, (_, b) => b == 0 ? 1 : -1);
        for (int b = 1; b <= resamples; b++)
        {
            for (int draw = 0; draw < rows; draw++)
            {
                counts[random.Next(rows), b]++;
            }
        }

        return counts;
    }

    /// <summary>
    /// A run length that outlasts the largest correlation between neighbouring rows of any column, or of its size.
    /// </summary>
    public static double RunLengthFor(Matrix series)
    {
        Matrix columns = series.Transpose();
        double correlation = 0;
        for (int j = 0; j < columns.Rows && series.Rows > 2; j++)
        {
            Span<float> column = columns.Row(j);
            correlation = Math.Max(correlation, CentreAndCorrelate(column));
            TensorPrimitives.Abs(column, column);
            correlation = Math.Max(correlation, CentreAndCorrelate(column));
        }

        double run =
            IndependentRun + (RunsPerCorrelationTime * correlation * correlation / Math.Max(1e-3, 1 - correlation));
        return Math.Max(IndependentRun, Math.Min(run, (double)series.Rows / FewestRuns));
    }

    private static double CentreAndCorrelate(Span<float> values)
    {
        TensorPrimitives.Subtract(values, TensorPrimitives.Sum(values) / values.Length, values);
        return TensorPrimitives.SumOfSquares(values) is > 0 and var squares
            ? TensorPrimitives.Dot(values[1..], values[..^1]) / squares : 0;
    }
}
