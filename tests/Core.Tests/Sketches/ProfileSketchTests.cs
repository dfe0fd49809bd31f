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
    [InlineData(3)]
    [InlineData(70)]
    [InlineData(100_000)]
    public void Values_that_are_added_together_give_what_they_give_one_by_one(int different)
    {
        var random = new SeededRandom(different);
        (LogHistogram Numbers, FrequentItems Items, DistinctCount Distinct) each = (new(), new(), new());
        (LogHistogram Numbers, FrequentItems Items, DistinctCount Distinct) together = (new(), new(), new());
        for (int round = 0; round < 200; round++)
        {
            double[] values =
            [
                .. Enumerable.Range(0, random.Next(40)).Select(_ => Math.Pow(random.Next(different) - (round / 50), 3)),
            ];
            long[] keys = Array.ConvertAll(values, BitConverter.DoubleToInt64Bits);
            Array.ForEach(values, each.Numbers.Add);
            Array.ForEach(keys, key => each.Items.Add(key));
            Array.ForEach(keys, each.Distinct.Add);

            together.Numbers.Add(values);
            together.Items.Add(keys);
            together.Distinct.Add(keys);
        }

        static byte[] Written(params Action<BinaryWriter>[] sketches)
        {
            using var bytes = new MemoryStream();
            Array.ForEach(sketches, write => write(new BinaryWriter(bytes)));
            return bytes.ToArray();
        }

        Assert.Equal(
            Written(each.Numbers.Write, each.Items.Write, each.Distinct.Write),
            Written(together.Numbers.Write, together.Items.Write, together.Distinct.Write)
        );
    }

    [Fact]
    public void A_short_copy_moves_its_bytes_and_no_others()
    {
        byte[] source = [.. Enumerable.Range(1, 40).Select(i => (byte)i)];
        for (int length = 0; length <= source.Length; length++)
        {
            byte[] target = new byte[48];

            ShortCopy.Copy(source.AsSpan(0, length), target.AsSpan(4));

            Assert.Equal([0, 0, 0, 0, .. source[..length], .. new byte[44 - length]], target);
        }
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
