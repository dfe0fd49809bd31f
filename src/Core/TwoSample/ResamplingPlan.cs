using Driftd.Core.Resampling;
using MathNet.Numerics.Distributions;

namespace Driftd.Core.TwoSample;

/// <summary>How many resamples a test draws, and how it makes one p-value from several kernels.</summary>
public sealed record ResamplingPlan
{
    private const int FirstBatch = 127;
    private const int LargestBatch = 1023;
    private const double Doubt = 1e-6;

    /// <summary>B, the most resamples to draw. No p-value is below 1 / (B + 1).</summary>
    public int Resamples
    {
        get;
        init => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(Resamples));
    } = 999;

    /// <summary>
    /// The level that the p-value will be held against. Resampling stops early once a p-value at or below it
    /// has become a one-in-a-million event. At 1 it never stops early.
    /// </summary>
    public double Alpha
    {
        get;
        init => field = value is > 0 and <= 1 ? value : throw new ArgumentOutOfRangeException(nameof(Alpha));
    } = 1;

    /// <summary>How the kernels are combined.</summary>
    public Pooling Pooling { get; init; } = Pooling.Aggregate;

    internal double Resolution => 1.0 / (Resamples + 1);

    /// <summary>Draws batches of resamples until the plan is met.</summary>
    /// <param name="draw">
    /// Given a count, returns a row for each kernel: the observed statistic, then that many fresh resamples.
    /// </param>
    /// <param name="pValue">Reduces such a table to a p-value.</param>
    internal (double PValue, double[] Observed) Run(Func<int, double[][]> draw, Func<double[][], double> pValue)
    {
        double[][] table = draw(Math.Min(Resamples, Alpha < 1 ? FirstBatch : LargestBatch));
        while (true)
        {
            int drawn = table[0].Length - 1;
            double p = pValue(table);
            if (drawn == Resamples || IsSurelyAboveAlpha(p, drawn))
            {
                return (p, [.. table.Select(row => row[0])]);
            }

            table = Extend(table, draw);
        }
    }

    /// <summary>The whole table, with no look at it on the way.</summary>
    internal double[][] DrawAll(Func<int, double[][]> draw)
    {
        double[][] table = draw(Math.Min(Resamples, LargestBatch));
        while (table[0].Length <= Resamples)
        {
            table = Extend(table, draw);
        }

        return table;
    }

    private double[][] Extend(double[][] table, Func<int, double[][]> draw)
    {
        double[][] more = draw(Math.Min(Resamples + 1 - table[0].Length, LargestBatch));
        return [.. table.Select((row, k) => (double[])[.. row, .. more[k].AsSpan(1)])];
    }

    private bool IsSurelyAboveAlpha(double p, int drawn) =>
        p > Alpha && 1 - Binomial.CDF(Alpha, drawn, Math.Round(p * (drawn + 1)) - 2) < Doubt;
}
