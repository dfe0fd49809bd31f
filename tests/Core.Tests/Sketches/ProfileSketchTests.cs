using Driftd.Core.Numerics;
using Driftd.Core.Sketches;

namespace Driftd.Core.Tests.Sketches;

public class ProfileSketchTests
{
    private static readonly double[] Levels = [0.01, 0.1, 0.5, 0.9, 0.99];

    [Theory]
    [InlineData(1000, 0.01, 1e-5)]
    [InlineData(0, 1, 0.07)]
    [InlineData(0, 4, 0.13)]
    public void A_log_histogram_has_the_sorted_values_quantiles_and_merges_in_any_order(
        double offset,
        double spread,
        double error
    )
    {
        var random = new SeededRandom(1);
        double[] values =
        [
            .. Enumerable
                .Range(0, 9000)
                .Select(i => offset + (Math.Exp(spread * random.NextGaussian()) * (offset == 0 ? (i % 5) - 1 : 1))),
        ];
        LogHistogram Of(IEnumerable<double> part)
        {
            var histogram = new LogHistogram();
            part.ToList().ForEach(histogram.Add);
            return histogram;
        }

        (LogHistogram whole, LogHistogram merged) = (Of(values), Of(values.Order().Skip(4000)));
        merged.Merge(Of(values.Order().Take(4000)));
        (double[] quantiles, double[] again) = (new double[Levels.Length], new double[Levels.Length]);
        whole.Quantiles(Levels, quantiles);
        merged.Quantiles(Levels, again);

        Array.Sort(values);
        Assert.Equal(quantiles, again);
        Assert.All(Levels.Zip(quantiles), at =>
            Assert.Equal(values[(int)(at.First * 9000)], at.Second, Math.Abs(error * at.Second))
        );
        Assert.InRange(whole.Above(values[8000]), values.Count(value => value > values[8000] * (1 + error)), 999);
    }

    [Theory]
    [InlineData(50)]
    [InlineData(2000)]
    [InlineData(300_000)]
    public void A_distinct_count_of_overlapping_parts_is_within_its_error(int distinct)
    {
        DistinctCount first = new(), second = new();
        for (int i = 0; i < distinct * 3 / 4; i++)
        {
            first.Add(i);
            second.Add(distinct - 1 - i);
        }

        first.Merge(second);

        Assert.Equal(distinct, first.Estimate(), 3 * DistinctCount.RelativeError * distinct);
    }

    [Theory]
    [InlineData(1000, 0)]
    [InlineData(100_000, 0.04)]
    public void Repeats_are_found_across_parts(int distinct, double error)
    {
        RepeatSample first = new(), second = new();
        for (int i = 0; i < distinct; i++)
        {
            first.Add(SeededRandom.Mix((ulong)i + 1));
            second.Add(SeededRandom.Mix((ulong)(i % (distinct / 4)) + 1));
        }

        first.Merge(second);

        Assert.Equal(0.25, (double)first.Repeated / first.Distinct, error);
    }
}
