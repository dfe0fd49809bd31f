using Driftd.Benchmarks.Production;

namespace Driftd.Benchmarks.Speed;

/// <summary>What the daemon costs while it reads as fast as it can, and while it waits.</summary>
internal static class DaemonLoad
{
    private const int Blocks = 10;

    public static void Report(string program)
    {
        using var scratch = new Scratch();
        using var broker = new TestBroker();
        string topic = TestBroker.NewTopic(), events = scratch.PathOf("events.ndjson");
        using (FileStream file = File.Create(events))
        {
            EventFile.Write(file, Blocks);
        }

        using (
            var busy = new DaemonProcess(
                scratch.Write("busy.yaml", "monitors: [{ name: busy, source: { file: events.ndjson } }]"),
                program
            )
        )
        {
            while (busy.Metric("driftd_events_total") < Blocks * EventFile.Distinct)
            {
                Thread.Sleep(500);
            }

            Table.Row(
                "One monitor at full rate, peak resident",
                $"{busy.Now.PeakWorkingSet64 / 1e6:0} MB",
                "",
                "",
                "150 MB"
            );
        }

        broker.Produce(topic, EventFile.Events.Take(12_000).Select(System.Text.Encoding.UTF8.GetString));
        using var idle = new DaemonProcess(
            scratch.Write(
                "idle.yaml",
                $"monitors: [{{ name: idle, source: {{ kafka: {{ brokers: '{broker.Address}', topic: {topic} }} }} }}]"
            ),
            program
        );
        Thread.Sleep(TimeSpan.FromSeconds(12));
        TimeSpan before = idle.Now.TotalProcessorTime, wait = TimeSpan.FromSeconds(20);
        Thread.Sleep(wait);
        Table.Row(
            "A daemon on an idle topic",
            $"{(idle.Now.TotalProcessorTime - before) / wait:0.0%} of a core",
            "",
            "",
            "1%"
        );
    }
}
