using Driftd.Core.Numerics;
using Driftd.Streaming.Judging.Baselines;

namespace Driftd.Streaming.Tests.Breaks;

public class BaselineTests
{
    [Fact]
    public void Spans_have_the_counts_and_the_records_of_plain_sums()
    {
        (var random, var spans, var baseline) = (new SeededRandom(1), new Accumulator(), new Baseline());
        (List<int> cells, var scales) = ([], new HashSet<int>());
        int Sum(int end, int length) => cells.Take(end).TakeLast(length).Sum();
        for (int cell = 1; cell <= 3000; cell++)
        {
            List<Excess> found = [];
            cells.Add(Hits(random, cell > 2000 ? 0.5 : 0.2));
            spans.Add(cells[^1], Tuning.Cell);
            spans.Close(baseline, teaches: cell <= 2000, found);
            foreach (Excess excess in found.Where(excess => cell > 2000 && excess.Rises))
            {
                // A span steps by a quarter of its length, and is learnt four steps after its end.
                (int length, int step) = (1 << excess.Scale, Math.Max(1, (1 << excess.Scale) / 4));
                double record = Enumerable.Range(1, (2000 / step) - 4).Where(block => block * step >= length)
                    .Max(block => Sum(block * step, length)) / excess.Values;
                Assert.Equal((Sum(cell, length), length * Tuning.Cell), (excess.Offenders, excess.Values));
                Assert.Equal(record, excess.Record, 1e-12);
                scales.Add(excess.Scale);
            }
        }

        Assert.Equal(Tuning.Scales, scales.Count);
    }

    [Theory]
    [InlineData(0.002)]
    [InlineData(0.1)]
    [InlineData(0.5)]
    public void Independent_values_pass_a_threshold_less_often_than_chernoff_allows(double share)
    {
        const int Cells = 100_000;
        var random = new SeededRandom(2);

        double[] surprises = [.. Excesses(Cells, _ => Hits(random, share)).Select(excess => excess.Surprise)];

        // Fewer than four spans end with each cell, and each can be off in two ways.
        Assert.NotEmpty(surprises);
        Assert.InRange(surprises.Count(surprise => surprise >= 11), 0, 8 * Cells * Math.Exp(-11));
        Assert.InRange(surprises.Max(), 0, Tuning.LeastSurprise);
    }

    [Fact]
    public void Bursts_like_the_usual_ones_do_not_pass_and_a_lasting_share_does()
    {
        var random = new SeededRandom(3);
        int Bursty(int cell) => Hits(random, cell % 97 < 3 ? 0.9 : 0.01);
        static bool Passes(Excess excess) => excess.Rises && excess.Passes(Tuning.LeastSurprise);

        Assert.DoesNotContain(Excesses(20_000, Bursty), Passes);
        Assert.Contains(Excesses(5100, cell => cell > 5000 ? Hits(random, 0.9) : Bursty(cell)), Passes);
    }

    [Fact]
    public void A_record_outlasts_a_month_and_then_goes()
    {
        var baseline = new Baseline();
        baseline.Learn(0, 16, 16);
        double RecordAt(int day)
        {
            Enumerable.Range(0, 7000).ToList().ForEach(_ => baseline.Learn(0, 1, 16));
            baseline.Age(day * Calendar.Day, learns: false);
            return baseline.Band(0).High;
        }

        Assert.Equal([1, 1, 1, 1, 1 / 16.0], new[] { 0, 20, 33, 60, 66 }.Select(RecordAt));
    }

    [Fact]
    public void The_clock_s_memory_gives_the_same_hour_of_earlier_weeks()
    {
        var memory = new ClockMemory();
        for (int hour = 0; hour < 12 * 168; hour++)
        {
            memory.Learn(hour, hour % 168, hour);
        }

        Assert.Equal((5, (11 * 168) + 5, 3), memory.Peers((12 * 168) + 5, 168, cycles: 3, slack: 0));
        Assert.Equal(8, memory.Peers((12 * 168) + 5, 168, cycles: 20, slack: 0).Cycles, 1.0);
    }

    private static int Hits(SeededRandom random, double share) =>
        Enumerable.Range(0, Tuning.Cell).Count(_ => random.NextDouble() < share);

    private static IEnumerable<Excess> Excesses(int cells, Func<int, int> hits)
    {
        (var spans, var baseline, List<Excess> found) = (new Accumulator(), new Baseline(), []);
        for (int cell = 1; cell <= cells; cell++)
        {
            spans.Add(hits(cell), Tuning.Cell);
            spans.Close(baseline, teaches: true, found);
        }

        return found.Where(excess => excess.Past >= Math.Max(Tuning.Grown, Tuning.PastPerSpan * excess.Values));
    }
}
