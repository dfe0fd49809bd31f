using Confluent.Kafka;
using Driftd.Core.Numerics;

namespace Driftd.Daemon.Tests.Faults;

/// <summary>
/// Seeded events over four partitions, a second of event time to a step. Each partition trails the one before by more
/// than a window, and of every 16 windows after the reference 5 drift.
/// </summary>
internal sealed class PacedStream(TestBroker broker, int judgedWindows)
{
    public const int WindowSeconds = 10;
    public const int ReferenceWindows = 20;
    public const long Start = 1_700_000_000;

    private const int Partitions = 4;
    private const int TrailSeconds = 13;

    private int _step;

    public string Topic { get; } = TestBroker.NewTopic();

    /// <summary>The start and the true number of events of each window that must be judged.</summary>
    public (long Start, long Events)[] Windows =>
        [
            .. Enumerable
                .Range(ReferenceWindows, judgedWindows)
                .Select(window =>
                    (
                        Start + (window * WindowSeconds),
                        Enumerable
                            .Range(window * WindowSeconds, WindowSeconds)
                            .Sum(second =>
                                Enumerable.Range(0, Partitions).Sum(partition => (long)Events(second, partition).Length)
                            )
                    )
                ),
        ];

    /// <summary>The share of the stream that comes before its last 16 windows.</summary>
    public double BeforeLastDrift => (ReferenceWindows + judgedWindows - 16.0) * WindowSeconds / Steps;

    // Half a window more closes the last whole one.
    private int Seconds => ((ReferenceWindows + judgedWindows) * WindowSeconds) + (WindowSeconds / 2);

    private int Steps => Seconds + (Partitions * TrailSeconds);

    /// <summary>Produces the stream up to a share of its length, evenly over some wall time.</summary>
    public async Task FeedAsync(double share, TimeSpan over = default)
    {
        const int Slices = 10;

        // A new client, since the one that hosts the mock cluster is slow to find it again after an outage.
        using IProducer<Null, string> producer = new ProducerBuilder<Null, string>(
            new ProducerConfig { BootstrapServers = broker.Address, MaxInFlight = 1 }
        )
            .SetLogHandler((_, _) => { })
            .Build();
        (int first, int last) = (_step, (int)(Steps * share));
        for (int slice = 1; slice <= Slices; slice++)
        {
            List<Task> pending = [Task.Delay(over / Slices)];
            int end = first + ((last - first) * slice / Slices);
            for (int partition = 0; partition < Partitions; partition++)
            {
                IEnumerable<int> seconds = Enumerable
                    .Range(_step - (partition * TrailSeconds), end - _step)
                    .Where(second => second >= 0 && second < Seconds);
                pending.AddRange(
                    seconds
                        .SelectMany(second => Events(second, partition))
                        .Select(text =>
                            producer.ProduceAsync(
                                new TopicPartition(Topic, partition),
                                new Message<Null, string> { Value = text }
                            )
                        )
                );
            }

            _step = end;
            await Task.WhenAll(pending);
        }
    }

    private static string[] Events(int second, int partition)
    {
        var random = SeededRandom.For(partition, second);
        int judged = (second / WindowSeconds) - ReferenceWindows;
        double factor = judged >= 0 && judged % 16 is >= 3 and < 8 ? 100 : 1;
        return
        [
            .. Enumerable
                .Range(0, random.Next(3, 8))
                .Select(_ =>
                    $"{{\"t\":{((Start + second) * 1000) + random.Next(1000)},\"price\":{factor * (12 + random.NextGaussian()):0.00},\"weight\":{random.NextDouble():0.000}}}"
                ),
        ];
    }
}
