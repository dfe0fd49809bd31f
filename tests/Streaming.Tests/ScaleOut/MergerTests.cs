using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Pipeline.ScaleOut;
using Driftd.Streaming.Summaries.Panes;

namespace Driftd.Streaming.Tests.ScaleOut;

public class MergerTests
{
    [Fact]
    public void Each_offset_counts_once_whatever_is_reread_lost_or_repeated()
    {
        const int Partitions = 3, End = 1230;
        int rewinds = 0;
        for (int seed = 0; seed < 20; seed++)
        {
            var random = new SeededRandom(seed);
            var world = new Simulation(Partitions);
            Simulation.Receiver evaluator = world.NewEvaluator();
            Simulation.Worker[] workers =
            [
                .. Enumerable.Range(0, Partitions).Select(partition => Owner(world, partition, 0)),
            ];
            var published = new long[Partitions];
            Array.ForEach(workers, worker => evaluator.Take(worker.Read(1)));
            for (int round = 0; round < 400; round++)
            {
                int partition = random.Next(Partitions), fault = round < 100 ? random.Next(10) : -1;
                workers[partition] =
                    fault == 0
                        ? Owner(world, partition, Math.Max(0, published[partition] - random.Next(100)))
                        : workers[partition];
                List<PartialAggregate> aggregates = workers[partition].Read(random.Next(1, 70), End);
                published[partition] = aggregates[^1].To;
                List<Rewind> asked = evaluator.Take(
                    fault == 1 ? []
                    : fault == 2 ? [.. aggregates, .. aggregates]
                    : aggregates
                );
                asked.ForEach(workers[partition].Requests.Enqueue);
                rewinds += asked.Count;
                if (fault == 3)
                {
                    evaluator.Restart();
                }
            }

            Assert.Equal(Enumerable.Repeat(60L * Partitions, 20), evaluator.Closed.Select(pane => pane.Count));
            Assert.Equal((End * Partitions, 0), (evaluator.Status.Events, evaluator.Status.RejectedInAll));
            Assert.All(evaluator.Closed, pane => Assert.Equal(50, pane.ToSample().Positions.Distinct().Count()));
        }

        Assert.InRange(rewinds, 100, int.MaxValue);
    }

    [Fact]
    public void Partitions_do_not_sample_the_same_places()
    {
        var world = new Simulation(2);
        Simulation.Receiver evaluator = world.NewEvaluator();
        evaluator.Take([.. Owner(world, 0, 0).Read(1230), .. Owner(world, 1, 0).Read(1230)]);

        // Of 50 rows out of 60 pairs, about 10 pairs are whole; with one seed, 25 would be.
        double pairs = evaluator.Closed.Average(pane => 50 - pane.ToSample().Rows.Distinct().Count());

        Assert.InRange(pairs, 8.5, 12);
    }

    [Fact]
    public void An_idle_partition_holds_windows_only_for_a_while_and_leaves_them_whole()
    {
        var world = new Simulation(2);
        Simulation.Receiver evaluator = world.NewEvaluator();
        (Simulation.Worker busy, Simulation.Worker idle) = (Owner(world, 0, 0), Owner(world, 1, 0));
        int[] closed =
        [
            .. Enumerable
                .Range(0, 10)
                .Select(_ =>
                    evaluator.Take([.. busy.Read(60), .. idle.Read(0, end: 0)]).Count + evaluator.Closed.Count
                ),
        ];

        Assert.Equal((0, 9), (closed[3], closed[9]));
        Assert.DoesNotContain(evaluator.Closed, pane => pane.Span.Gaps.HasFlag(PaneGaps.Incomplete));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_partition_with_no_worker_holds_windows_longer_and_marks_them_as_not_to_be_judged(bool wasIdle)
    {
        var world = new Simulation(2);
        Simulation.Receiver evaluator = world.NewEvaluator();
        (Simulation.Worker busy, Simulation.Worker dying) = (Owner(world, 0, 0), Owner(world, 1, 0));
        for (int second = 0; second < 40; second++)
        {
            evaluator.Take([.. busy.Read(1), .. wasIdle && second < 12 ? dying.Read(0, end: 0) : []]);
        }

        int[] closed =
        [
            .. Enumerable.Range(0, 150).Select(_ => evaluator.Take(busy.Read(2)).Count + evaluator.Closed.Count),
        ];

        Assert.Equal((0, 5), (closed[70], closed[^1]));
        Assert.All(evaluator.Closed, pane => Assert.True(pane.Span.Gaps.HasFlag(PaneGaps.Incomplete)));
        evaluator.Take(Owner(world, 1, 0).Read(300));
        Assert.Equal(300, evaluator.Status.Rejected(RejectionReason.Late));
    }

    [Fact]
    public void A_worker_that_is_far_ahead_is_sent_back_and_no_window_is_closed_early()
    {
        const int End = (300 * 60) + 30;
        var world = new Simulation(2);
        Simulation.Receiver evaluator = world.NewEvaluator();
        (Simulation.Worker fast, Simulation.Worker slow) = (Owner(world, 0, 0), Owner(world, 1, 0));
        for (int round = 0; round < 30; round++)
        {
            evaluator.Take([.. slow.Read(1000, End), .. fast.Read(End, End)]).ForEach(fast.Requests.Enqueue);
        }

        Assert.Equal(Enumerable.Repeat(120L, 300), evaluator.Closed.Select(pane => pane.Count));
    }

    [Fact]
    public void Two_evaluators_that_expect_different_offsets_come_to_agree()
    {
        var world = new Simulation(1);
        (Simulation.Receiver first, Simulation.Receiver second) = (world.NewEvaluator(), world.NewEvaluator());
        Simulation.Worker worker = Owner(world, 0, 0);
        first.Take(Owner(world, 0, 0).Read(37));
        int rewinds = 0;
        for (int round = 0; round < 30; round++)
        {
            List<PartialAggregate> aggregates = worker.Read(50, end: 630);
            List<Rewind> asked = [.. first.Take(aggregates), .. second.Take(aggregates)];
            asked.ForEach(worker.Requests.Enqueue);
            rewinds += asked.Count;
        }

        Assert.Equal((630, 630, 1), (first.Status.Events, second.Status.Events, rewinds));
    }

    private static Simulation.Worker Owner(Simulation world, int partition, long offset)
    {
        Simulation.Worker worker = world.NewWorker();
        worker.Seek(partition, offset);
        return worker;
    }
}
