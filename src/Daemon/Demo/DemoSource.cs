using System.Text.Json;
using Driftd.Core.Numerics;
using Driftd.Daemon.Configuration;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Judging.References;
using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Demo;

/// <summary>Generated orders. After a while a release starts sending prices in cents.</summary>
internal sealed class DemoSource(TimeProvider clock) : IEventSource
{
    public const int CalmSeconds = 20;

    private const int EventsPerSecond = 400;
    private const int BatchesPerSecond = 4;
    private const int ReferenceSeconds = 30;

    private static readonly string[] Countries = ["DE", "DE", "DE", "FR", "FR", "GB", "GB", "US", "US", "NL"];

    private readonly SeededRandom _random = new(1);

    public static MonitorConfig Config { get; } = new(
        new MonitorSettings("orders", new WindowSpec(Extent.Events(EventsPerSecond))) { Reference = new ReferenceSpec { Learn = Extent.Events(ReferenceSeconds * EventsPerSecond) } },
        new SourceConfig("generated orders", services => new DemoSource(services.Clock)));

    public bool IsLive => true;

    public string Describe(EventPlace place) => $"order {place.Offset}";

    public async Task RunAsync(BatchQueue queue, IReadOnlyDictionary<int, long> resume, CancellationToken stop)
    {
        // The reference lies in the past, so there is no wait for it.
        DateTimeOffset start = clock.GetUtcNow().AddSeconds(-ReferenceSeconds);
        for (long order = 0; ;)
        {
            EventBatch batch = queue.Rent(JsonFormat.Instance);
            DateTimeOffset time = start;
            for (int i = 0; i < EventsPerSecond / BatchesPerSecond; i++)
            {
                time = start.AddSeconds((double)++order / EventsPerSecond);
                batch.Add(Order(order, time, inCents: order > (ReferenceSeconds + CalmSeconds + 0.4) * EventsPerSecond), new EventPlace(0, order), time.ToUnixTimeMilliseconds());
            }

            await Task.Delay(TimeSpan.FromTicks(Math.Max(0, (time - clock.GetUtcNow()).Ticks)), clock, stop);
            await queue.Writer.WriteAsync(batch, stop);
        }
    }

    private byte[] Order(long number, DateTimeOffset time, bool inCents)
    {
        double price = Math.Round(Math.Exp(2.5 + (0.5 * _random.NextGaussian())), 2);
        int quantity = 1 + (int)(-2 * Math.Log(1 - _random.NextDouble()));
        return JsonSerializer.SerializeToUtf8Bytes(new
        {
            order_id = number,
            created_at = time,
            price = inCents ? Math.Round(100 * price) : price,
            quantity,
            weight_kg = Math.Round(quantity * Math.Exp((0.2 * _random.NextGaussian()) - 1), 3),
            latency_ms = Math.Round(Math.Exp(3 + (0.4 * _random.NextGaussian())), 1),
            discount = _random.NextDouble() < 0.7 ? (double?)null : Math.Round(0.3 * _random.NextDouble(), 2),
            customer = new { country = Countries[_random.Next(Countries.Length)], returning = _random.NextDouble() < 0.6 },
        });
    }
}
