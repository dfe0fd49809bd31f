using System.Diagnostics;

namespace Driftd.Benchmarks.Production;

/// <summary>How long a daemon that follows a killed one takes to read again.</summary>
internal sealed class RestartReport : IReport
{
    public string Name => "restart";

    public string Summary => "seconds from a start after SIGKILL to the first event, on the mock cluster";

    public void Run(string[] arguments)
    {
        Table.Header("role", "session.timeout.ms", "seconds to the first event");
        foreach (
            (string role, int? session) in new (string, int?)[]
            {
                ("all", 45_000),
                ("worker", null),
                ("worker", 45_000),
            }
        )
        {
            using var scratch = new Scratch();
            using var broker = new TestBroker();
            string topic = TestBroker.NewTopic(), properties = session is null ? "" : $"session.timeout.ms: {session}";
            string config = scratch.Write("driftd.yaml", $$"""
                role: {{role}}
                monitors: [{ name: m, window: 1m, source: { kafka: { brokers: "{{broker.Address}}", topic: {{topic}}, properties: { {{properties}} } } } }]
                """
            );
            double SecondsToRead()
            {
                broker.Produce(topic, new WideEvents(1).Next(100));
                var clock = Stopwatch.StartNew();
                using var daemon = new DaemonProcess(config);
                daemon.WaitForEvents("m", 1);
                return clock.Elapsed.TotalSeconds;
            }

            SecondsToRead();
            Table.Row(role, session?.ToString() ?? "default", $"{SecondsToRead():0.0}");
        }
    }
}
