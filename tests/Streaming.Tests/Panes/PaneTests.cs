using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Calibration;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Tests.Panes;

public class PaneTests
{
    private static readonly Sample Rows = MakeRows();
    private static readonly PanePlan Plan = PanePlan.Make(Rows, new PaneOptions { By = ["kind"], SampleSize = 60 });

    [Fact]
    public void Merging_in_any_order_and_grouping_gives_the_sums_of_one_pane()
    {
        Pane whole = Pane.Of(Plan, Rows, 0, Rows.Count);
        for (int seed = 0; seed < 30; seed++)
        {
            var random = new SeededRandom(seed);
            int[] cuts = [0, .. Enumerable.Range(0, 6).Select(_ => random.Next(Rows.Count)).Order(), Rows.Count];
            List<Pane> panes = [.. cuts.Zip(cuts[1..], (start, end) => Pane.Of(Plan, Rows, start, end - start))];
            while (panes.Count > 1)
            {
                int[] pair = random.Choose(panes.Count, 2);
                panes[pair[0]] = Pane.Merged(Plan, [panes[pair[0]], panes[pair[1]]]);
                panes.RemoveAt(pair[1]);
            }

            Assert.Equal((whole.Count, whole.Span), (panes[0].Count, panes[0].Span));
            Assert.Equal(
                whole.Segments.Select(segment => segment.Count),
                panes[0].Segments.Select(segment => segment.Count)
            );
            Assert.All(View.AllOf(Plan), view =>
                Assert.Equal(view.Mean(whole), view.Mean(panes[0]), (a, b) => Math.Abs(a - b) < 1e-5)
            );
        }
    }

    [Fact]
    public void An_empty_pane_on_either_side_changes_nothing()
    {
        Pane pane = Pane.Of(Plan, Rows, 0, 50);
        pane.Span = pane.Span with { Start = 1000, End = 2000 };

        Assert.Equal(pane.Span, Pane.Merged(Plan, [new Pane(Plan, 1), pane, new Pane(Plan, 2)]).Span);
        Assert.Equal(
            Blob.Pack(Pane.Merged(Plan, [pane]).Write),
            Blob.Pack(Pane.Merged(Plan, [new Pane(Plan, 1), pane, new Pane(Plan, 2)]).Write)
        );
    }

    [Fact]
    public void Two_panes_of_nothing_but_nulls_merge_with_their_time_range()
    {
        Pane Nulls(long start)
        {
            Pane pane = Pane.Of(
                Plan,
                new Sample(Rows.Encoder, [.. Enumerable.Repeat(double.NaN, 6)], [start, start + 1]),
                0,
                2
            );
            pane.Span = pane.Span with { Start = start, End = start + 5 };
            return pane;
        }

        Pane merged = Pane.Merged(Plan, [Nulls(10), Nulls(30)]);

        Assert.Equal((10, 35, 4), (merged.Span.Start, merged.Span.End, merged.Fields[0].Missing));
        Assert.All(merged.FeatureSums, sum => Assert.True(double.IsFinite(sum)));
    }

    [Fact]
    public void The_view_of_a_number_is_the_exact_MMD_of_two_Gaussian_kernels()
    {
        int[] order =
        [
            .. Enumerable
                .Range(0, Rows.Count)
                .Where(i => !double.IsNaN(Rows.Value(i, 0)))
                .OrderBy(i => Rows.Value(i, 1)),
        ];
        Sample low = Rows.Select(order[..200]), high = Rows.Select(order[^200..]);
        static double Mean(Sample x, Sample y) =>
            Enumerable
                .Range(0, 200 * 200)
                .Select(k => Math.Pow(x.Points[k / 200, 0] - y.Points[k % 200, 0], 2))
                .Average(squared => (Math.Exp(-squared / 0.5) + Math.Exp(-squared / 8)) / 2);
        var view = new View(ViewKind.Field);

        double sketched = System.Numerics.Tensors.TensorPrimitives.Distance(
            view.Mean(Pane.Of(Plan, low, 0, 200)),
            view.Mean(Pane.Of(Plan, high, 0, 200))
        );

        Assert.Equal(1, sketched / Math.Sqrt(Mean(low, low) + Mean(high, high) - (2 * Mean(low, high))), 0.03);
    }

    [Fact]
    public void A_stored_pane_comes_back_whole_and_damage_gives_only_a_clean_error()
    {
        byte[] stored = Blob.Pack(Pane.Of(Plan, Rows, 0, 20).Write);
        Assert.Equal(stored, Blob.Pack(Blob.Unpack(stored, "a pane", reader => Pane.Read(Plan, reader)).Write));

        var random = new SeededRandom(3);
        int refused = 0;
        for (int trial = 0; trial < 1500; trial++)
        {
            // Packed afresh, so that the checksum does not shield the parser.
            byte[] content = stored[4..(trial % 10 == 0 ? random.Next(4, stored.Length - 8) : stored.Length - 8)];
            Array.ForEach(random.Choose(content.Length, 30), at => content[at] = (byte)random.Next(256));
            Exception error = Record.Exception(() =>
                Blob.Unpack(Blob.Pack(writer => writer.Write(content)), "a pane", reader => Pane.Read(Plan, reader))
            );

            Assert.True(error is null or InputException, error?.ToString());
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 150, 1500);
    }

    private static Sample MakeRows()
    {
        var random = new SeededRandom(1);
        var schema = new Schema([
            new Field("x", FieldKind.Number),
            new Field("y", FieldKind.Number),
            new Field("kind", FieldKind.Category) { Categories = ["p", "q"] },
        ]);
        double[] rows =
        [
            .. Enumerable
                .Range(0, 600)
                .Select(_ => random.NextGaussian())
                .SelectMany(x =>
                    new[] { random.Next(20) == 0 ? double.NaN : x, x + random.NextGaussian(), random.Next(2) }
                ),
        ];
        return new Sample(EncoderFitting.Fit(schema, rows), rows, [.. Enumerable.Range(1, 600).Select(i => (long)i)]);
    }
}
