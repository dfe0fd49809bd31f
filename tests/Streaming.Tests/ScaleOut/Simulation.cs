using System.Collections.Concurrent;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Pipeline;
using Driftd.Streaming.Pipeline.ScaleOut;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;
using Microsoft.Extensions.Time.Testing;

namespace Driftd.Streaming.Tests.ScaleOut;

/// <summary>
/// Packers and collectors with no broker between them. Each partition has an event a second, whose value is its offset.
/// </summary>
internal sealed class Simulation(int partitions)
{
    private const long Start = 1_600_000_200_000;

    private long _workers;

    public static SharedPlan Plan { get; } = MakePlan();

    public FakeTimeProvider Clock { get; } = new(DateTimeOffset.FromUnixTimeMilliseconds(Start).AddYears(1));

    public Worker NewWorker() => new(this, partitions, ++_workers);

    public Receiver NewEvaluator() => new(Context(NewWorker()));

    private static SharedPlan MakePlan()
    {
        var schema = new Schema([new Field("x", FieldKind.Number)]);
        double[] rows = [.. Enumerable.Range(0, 100).Select(i => 10.0 * i)];
        return SharedPlan.Of(
            PanePlan.Make(
                new Sample(EncoderFitting.Fit(schema, rows), rows, [.. rows.Select(row => (long)row)]),
                new PaneOptions { SampleSize = 50 }
            )
        );
    }

    private MonitorContext Context(IEventSource source) =>
        new(new MonitorSettings("test", new WindowSpec(Extent.Parse("1m"))), source, new MonitorRun(), Clock);

    /// <summary>An aggregator, and the source that it reads.</summary>
    internal sealed class Worker : ISharedSource
    {
        private readonly Simulation _world;
        private readonly Aggregator _aggregator;
        private readonly Dictionary<int, long> _next = [];
        private EventBatch _batch = new();

        public Worker(Simulation world, int partitions, long seed)
        {
            (_world, Partitions) = (world, partitions);
            _aggregator = new Aggregator(world.Context(this), this, Plan.Plan, Requests, new SeededRandom(seed));
        }

        public ConcurrentQueue<Rewind> Requests { get; } = new();

        public bool IsShared { get; set; }

        public int Partitions { get; }

        public bool IsLive => true;

        public void ReadUpTo(long time)
        {
        }

        public void Seek(int partition, long offset) =>
            (_next[partition], _batch.Starts[partition]) = (offset, (offset, 0));

        /// <summary>
        /// Reads some events of each of its partitions, short of <paramref name="end"/>, and publishes.
        /// </summary>
        public List<PartialAggregate> Read(int events, long end = long.MaxValue)
        {
            (EventBatch batch, _batch) = (_batch, new EventBatch());
            foreach (int partition in _next.Keys.ToList())
            {
                for (int i = 0; i < events && _next[partition] < end; i++)
                {
                    long offset = _next[partition]++;
                    batch.Add(
                        System.Text.Encoding.UTF8.GetBytes($"{{\"x\":{offset}}}"),
                        new EventPlace(partition, offset),
                        Start + (1000 * offset)
                    );
                }
            }

            (batch.Resume, batch.Backlog) = (
                new Dictionary<int, long>(_next),
                _next.ToDictionary(next => next.Key, next => next.Value < end)
            );
            batch.Decode(Plan.Plan.Encoder);
            var aggregates = new List<PartialAggregate>();
            _world.Clock.Advance(TimeSpan.FromSeconds(1));
            _aggregator.Add(batch, aggregates);
            _aggregator.SealAll(aggregates);
            return aggregates;
        }

        public string Describe(EventPlace place) => $"{place}";

        public Task RunAsync(BatchQueue queue, IReadOnlyDictionary<int, long> resume, CancellationToken stop) =>
            throw new NotSupportedException();
    }

    /// <summary>A merger, and the panes that it has closed.</summary>
    internal sealed class Receiver(MonitorContext context)
    {
        private Merger _merger = new(context, Plan.Plan);

        public List<Pane> Closed { get; } = [];

        public MonitorStatus Status => context.Status;

        public List<Rewind> Take(IEnumerable<PartialAggregate> aggregates)
        {
            List<Rewind> rewinds =
            [
                .. aggregates
                    .Select(aggregate => _merger.Add(PartialAggregate.Unpack(aggregate.Pack(Plan), Plan), Closed))
                    .Where(rewind => rewind is not null),
            ];
            _merger.Tick(Closed);
            return rewinds;
        }

        public void Restart()
        {
            byte[] saved = Blob.Pack(_merger.Write);
            Blob.Unpack(saved, "the state", (_merger = new Merger(context, Plan.Plan)).Read);
        }
    }
}
