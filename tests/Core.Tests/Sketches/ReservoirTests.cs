using Driftd.Core.Sketches;

namespace Driftd.Core.Tests.Sketches;

public class ReservoirTests
{
    [Fact]
    public void Every_row_is_equally_likely_to_be_kept()
    {
        int[] keptByTenth = new int[10];
        for (int seed = 0; seed < 500; seed++)
        {
            Positions(Filled(20, 0, 1000, seed)).ForEach(position => keptByTenth[position / 100]++);
        }

        Assert.All(keptByTenth, kept => Assert.InRange(kept, 890, 1110));
    }

    [Fact]
    public void A_merge_weighs_each_side_by_its_events_and_stays_uniform_as_more_are_added()
    {
        int[] kept = new int[3];
        for (int seed = 0; seed < 400; seed++)
        {
            Reservoir merged = Filled(25, 0, 100, seed);
            merged.Merge(Filled(25, 100, 900, ~seed));
            Add(merged, 1000, 1000);
            Positions(merged).ForEach(position => kept[position < 100 ? 0 : position < 1000 ? 1 : 2]++);
        }

        Assert.Equal([500, 4500, 5000], kept, (expected, actual) =>
            Math.Abs(expected - actual) < 4 * Math.Sqrt(expected)
        );
    }

    [Fact]
    public void A_larger_reservoir_takes_no_more_of_a_small_side_than_its_share()
    {
        var positions = new List<int>();
        for (int seed = 0; seed < 300; seed++)
        {
            var pooled = new Reservoir(200, 1, 0);
            pooled.Merge(Filled(25, 0, 100, seed));
            pooled.Merge(Filled(25, 100, 900, ~seed));
            positions.AddRange(Positions(pooled));
        }

        Assert.Equal(0.1, (double)positions.Count(position => position < 100) / positions.Count, 0.015);
    }

    [Fact]
    public void The_order_of_merging_and_the_size_of_batches_make_no_difference()
    {
        Reservoir forwards = Filled(30, 0, 500, 1),
            backwards = Filled(30, 700, 10, 3),
            piecemeal = Filled(30, 0, 123, 1);
        forwards.Merge(Filled(30, 500, 200, 2));
        forwards.Merge(Filled(30, 700, 10, 3));
        Add(piecemeal, 123, 377);
        backwards.Merge(Filled(30, 500, 200, 2));
        backwards.Merge(piecemeal);

        Assert.Equal(30, forwards.Count);
        Assert.Equal(Positions(forwards), Positions(backwards));
    }

    private static Reservoir Filled(int capacity, int first, int count, long seed) =>
        Add(new Reservoir(capacity, 1, seed), first, count);

    private static Reservoir Add(Reservoir reservoir, int first, int count)
    {
        long[] positions = [.. Enumerable.Range(first, count).Select(i => (long)i)];
        reservoir.Add([.. positions.Select(position => (double)position)], positions, positions);
        return reservoir;
    }

    private static List<int> Positions(Reservoir reservoir) =>
        [.. reservoir.InOrder().Select(slot => (int)reservoir.Row(slot)[0])];
}
