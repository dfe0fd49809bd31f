using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.References;
using Driftd.Streaming.Pipeline;
using Driftd.Streaming.Pipeline.ScaleOut;
using Driftd.Streaming.Summaries.Panes;

namespace Driftd.Benchmarks.Production;

/// <summary>What an event costs a worker, and what a partial aggregate costs the topic and the evaluator.</summary>
internal sealed class ScaleOutReport : IReport
{
    private const int Partitions = 4;

    // The mock cluster keeps only 5 MiB of a partition.
    private const int EventsPerRound = 20_000;
    private const int Rounds = 12;

    public string Name => "scale-out";

    public string Summary => "the processor time of a worker and an evaluator, and the size of a partial aggregate";

    public void Run(string[] arguments)
    {
        string[] events = new WideEvents(1).Next(EventsPerRound);
        using var scratch = new Scratch();
        Table.Header("what", "measured");
        Table.Row("an event", $"{events.Average(text => text.Length):0} bytes");
        MeasureWorker(scratch, events);
        MeasureAggregate(scratch, events);
    }

    private static void MeasureWorker(Scratch scratch, string[] events)
    {
        using var broker = new TestBroker();
        string topic = TestBroker.NewTopic();
        broker.Produce(topic, [null]);
        using var worker = new DaemonProcess(
            scratch.Write(
                "driftd.yaml",
                $$"""
                role: worker
                monitors: [{ name: m, window: 1m, source: { kafka: { brokers: "{{broker.Address}}", topic: {{topic}}, properties: { fetch.wait.max.ms: 50 } } } }]
                """
            )
        );
        long sent = 0;
        TimeSpan BusyAfter(int rounds)
        {
            for (int round = 0; round < rounds; round++)
            {
                Parallel.For(0, Partitions, partition => broker.Produce(topic, events, partition));
                worker.WaitForEvents("m", sent += Partitions * events.Length);
            }

            return worker.Now.TotalProcessorTime;
        }

        TimeSpan warm = BusyAfter(Rounds / 2), busy = BusyAfter(Rounds) - warm;
        Table.Row(
            "a worker process, from fetch to publishing",
            $"{busy.TotalMicroseconds / (Rounds * Partitions * events.Length):0.0} µs of processor time an event, {worker.Now.PeakWorkingSet64 / 1_000_000} MB"
        );
    }

    private static void MeasureAggregate(Scratch scratch, string[] events)
    {
        const int Aggregates = 3000;
        var observer = new MonitorRun();
        (Reference reference, _) = ReferenceBuilder
            .ReadAsync(
                scratch.Write("events.ndjson", events),
                MonitorRun.Counting(events.Length, events.Length) with { KeptEvents = 1024 },
                null,
                observer,
                TimeProvider.System,
                default
            )
            .Result;
        (Pane pane, SharedPlan plan) = (reference.Kept[0], SharedPlan.Of(reference.Pooled.Plan));
        ArgumentNullException.ThrowIfNull(pane.Events);
        pane.Span = pane.Span with { Start = 0, End = 1 };
        byte[] packed = new PartialAggregate(0, 1, 0, 0, [pane]) { Partitions = 256 }.Pack(plan);
        var merger = new Merger(
            new MonitorContext(
                new MonitorSettings("m", new WindowSpec(Extent.Parse("1m"))),
                new ScriptedSource([]),
                observer,
                TimeProvider.System
            ),
            plan.Plan
        );
        double MicrosecondsEach()
        {
            TimeSpan before = Environment.CpuUsage.TotalTime;
            for (int i = 0; i < Aggregates; i++)
            {
                merger.Add(PartialAggregate.Unpack(packed, plan), []);
            }

            return (Environment.CpuUsage.TotalTime - before).TotalMicroseconds / Aggregates;
        }

        MicrosecondsEach();
        Table.Row("a partial aggregate of one pane, before compression", $"{packed.Length / 1000} kB");
        Table.Row("unpacking and merging it", $"{MicrosecondsEach():0} µs of processor time");
    }
}
