using System.Text;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;

namespace Driftd.Core.Tests.Sketches;

public class FieldSketchTests
{
    [Fact]
    public void Quantiles_of_merged_sketches_are_within_a_grid_step_of_the_sorted_values()
    {
        var random = new SeededRandom(1);
        float[] values =
        [
            .. Enumerable.Range(0, 5000).Select(i => (float)(random.NextGaussian() + (i < 1000 ? 9 : 0))),
        ];
        QuantileSketch first = new(), second = new();
        first.Add(values.AsSpan(..1000), 1);
        second.Add(values.AsSpan(1000..), 1);

        first.Merge(second);

        Array.Sort(values);
        Assert.Equal(5000, first.Count);
        Assert.All([0.01, 0.25, 0.5, 0.9], share =>
            Assert.Equal(values[(int)(share * 5000)], first.Quantile(share), 0.125)
        );
    }

    [Fact]
    public void Frequent_items_keep_their_bound_through_a_merge()
    {
        var random = new SeededRandom(2);
        long[] keys = [.. Enumerable.Range(0, 6600).Select(_ => random.Next(10) == 0 ? 7L : random.Next(1000, 5000))];
        FrequentItems[] halves = [new(), new()];
        for (int i = 0; i < keys.Length; i++)
        {
            halves[i % 2].Add(keys[i], Encoding.UTF8.GetBytes($"k{keys[i]}"));
        }

        halves[0].Merge(halves[1]);

        Assert.Equal("k7", halves[0].Items().First().Label);
        Assert.All(halves[0].Items(), item => Assert.InRange(keys.Count(key => key == item.Key) - item.Count, 0, 200));
    }

    [Fact]
    public void Compression_is_the_inverse_hyperbolic_sine_on_masked_columns_only()
    {
        float[] values = [.. Enumerable.Range(0, 57).Select(i => (float)Math.Pow(-1.3, i - 10))], points = [.. values];

        TailCompression.Apply(points, [1, 0, 1]);

        Assert.Equal(values.Select((x, i) => i % 3 == 1 ? x : (float)(2 * Math.Asinh(x / 2))), points, (a, b) =>
            Math.Abs(a - b) < 1e-5
        );
    }
}
