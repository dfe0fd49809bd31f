using System.Diagnostics;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace Driftd.Benchmarks.Production;

/// <summary>
/// A daemon left running while it is scraped, saves its state, and fires and resolves alerts every three minutes.
/// </summary>
internal sealed class SoakReport : IReport
{
    private const int EventsPerSecond = 250;
    private const int Partitions = 4;
    private const int CycleSeconds = 180;
    private const int DriftSeconds = 20;

    private int _fired, _resolved;

    public string Name => "soak";

    public string Summary => "memory, handles and threads of a daemon over MINUTES (60)";

    public void Run(string[] arguments)
    {
        int seconds = 60 * int.Parse(arguments.FirstOrDefault() ?? "60"), secondsPerRow = Math.Max(10, seconds / 30);
        using var scratch = new Scratch();
        using var broker = new TestBroker();
        using WebApplication webhook = StartWebhook();
        string topic = TestBroker.NewTopic();
        var events = new WideEvents(1);
        broker.Produce(topic, events.Next(1));
        using var daemon = new DaemonProcess(
            scratch.Write(
                "driftd.yaml",
                $$"""
                state: state
                monitors:
                  - { name: consumed, source: { kafka: { brokers: "{{broker.Address}}", topic: {{topic}} } }, window: 2s, lateness: 1s, reference: { rolling: 90s } }
                  - { name: posted, source: http, window: 500, reference: { learn: 20000 } }
                sinks: [{ webhook: "{{webhook.Urls.First()}}" }]
                """
            )
        );
        daemon.WaitUntilReady();

        Table.Header(
            "minute",
            "resident MB",
            "handles",
            "threads",
            "state MB",
            "CPU s",
            "events",
            "windows",
            "fired",
            "resolved"
        );
        var clock = Stopwatch.StartNew();
        for (int second = 1; second <= seconds; second++)
        {
            double shift =
                second % CycleSeconds >= CycleSeconds - (2 * DriftSeconds)
                && second % CycleSeconds < CycleSeconds - DriftSeconds
                    ? 2
                    : 0;
            for (int partition = 0; partition < Partitions; partition++)
            {
                broker.Produce(topic, events.Next(EventsPerSecond / Partitions, shift), partition);
            }

            daemon.Post("posted", events.Next(EventsPerSecond, shift));
            if (second % secondsPerRow == 0)
            {
                Report(second, daemon, scratch);
            }
            else if (second % 15 == 0)
            {
                _ = daemon.Metric("driftd_events_total");
            }

            Thread.Sleep((int)Math.Max(0, (1000L * second) - clock.ElapsedMilliseconds));
        }
    }

    private void Report(int second, DaemonProcess daemon, Scratch scratch)
    {
        Process now = daemon.Now;
        Table.Row(
            $"{second / 60.0:0.#}",
            now.WorkingSet64 / 1_000_000,
            now.HandleCount,
            now.Threads.Count,
            new DirectoryInfo(scratch.PathOf("state")).GetFiles().Sum(file => file.Length) / 1_000_000,
            $"{now.TotalProcessorTime.TotalSeconds:0}",
            daemon.Metric("driftd_events_total"),
            daemon.Metric("driftd_evaluation_duration_seconds_count"),
            _fired,
            _resolved);
    }

    private WebApplication StartWebhook()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        WebApplication web = builder.Build();
        web.Run(async context =>
        {
            bool firing = (string)(await JsonNode.ParseAsync(context.Request.Body))["status"] == "firing";
            Interlocked.Increment(ref firing ? ref _fired : ref _resolved);
        });
        web.StartAsync().Wait();
        return web;
    }
}
