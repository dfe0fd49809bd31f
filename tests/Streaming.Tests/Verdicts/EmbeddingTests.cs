using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Calibration;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Tests.Verdicts;

/// <summary>Embeddings through the whole pipeline, with the stock detectors.</summary>
public sealed class EmbeddingTests
{
    [Fact]
    public async Task A_new_cluster_of_one_event_in_twenty_fires_and_is_shown_beside_its_nearest_examples()
    {
        var stream = new EmbeddingStream(768, 1);

        MonitorRun run = await MonitorRun.OfAsync(MonitorRun.Counting(500, 2000), stream.Events(5500, changeAt: 4001));

        Assert.DoesNotContain(run.Verdicts, verdict => verdict.LastRow <= 4000 && verdict.Drift);
        Verdict fired = run.FiredSoonAfter(4001);
        Assert.True(fired is not null, string.Join(", ", run.Verdicts.Select(verdict => verdict.Score)));
        Assert.Equal(("embedding", true), (fired.Fields[0].Name, fired.Fields[0].Drift));
        Assert.Equal(6, fired.Examples.Count);
        Assert.All(fired.Examples.Chunk(2), pair =>
        {
            Assert.Contains(pair[0].Row, stream.NewRows);
            Assert.InRange(pair[1].Row, 1, 2000);
            Assert.Matches(
                $@"nearest to row {pair[0].Row} in embedding: cosine 0\.[23]\d, where 0\.6\d is usual",
                pair[1].Caption
            );
        });
    }

    [Fact]
    public async Task The_longest_embedding_works_by_euclidean_distance_too()
    {
        var settings = MonitorRun.Counting(50, 100) with
        {
            Schema = new SchemaRules { Cosine = new Dictionary<string, bool> { ["embedding"] = false } },
        };

        MonitorRun run = await MonitorRun.OfAsync(
            settings,
            new EmbeddingStream(4096, 1).Events(350, changeAt: 201, share: 0.5)
        );

        Assert.DoesNotContain(run.Verdicts, verdict => verdict.LastRow <= 200 && verdict.Drift);
        Assert.Contains("in embedding: distance 1.2", run.FiredSoonAfter(201).Examples[1].Caption);
    }

    [Fact]
    public void The_whitened_mean_holds_its_level_though_it_was_learnt_from_the_reference()
    {
        (int length, int rows) = (64, 200);
        var schema = new Schema([new Field("embedding", FieldKind.Vector) { Length = length }]);
        double rate = Rejections.Rate(40, random =>
        {
            double[][] all = DetectorTrial.Rows(PointClouds.Clusters(2 * rows, length, 4, 1, random));
            Sample both = DetectorTrial.SampleOf(
                EncoderFitting.Fit(schema, [.. all[..rows].SelectMany(row => row)]),
                all
            );
            var plan = PanePlan.Make(both.Select([0, 1]), new PaneOptions());
            (Pane reference, Pane window, View view) = (
                Pane.Of(plan, both, 0, rows),
                Pane.Of(plan, both, rows, rows),
                new View(ViewKind.Field, 0, 1)
            );
            return view.Noise(reference)
                .PValue(TensorPrimitives.Distance(view.Mean(reference), view.Mean(window)), rows, rows);
        });

        Assert.InRange(rate, 0, Rejections.Ceiling(40));
    }

    [SkippableTheory]
    [InlineData(0)]
    [InlineData(8)]
    [InlineData(null)]
    public async Task Digits_fire_when_one_is_removed_and_not_otherwise(int? removed)
    {
        Skip.IfNot(RealData.Present, RealData.Absent);

        MonitorRun run = await MonitorRun.OfAsync(
            MonitorRun.Counting(750, 3000),
            EmbeddingStream.Digits(3000, removed, new SeededRandom(1))
        );

        Assert.True(
            run.Alerts == (removed is null ? 0 : 1),
            string.Join(", ", run.Verdicts.Select(verdict => verdict.Score))
        );
    }
}
