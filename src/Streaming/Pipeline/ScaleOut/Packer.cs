using System.Collections.Concurrent;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Summaries.Plans;
using Driftd.Streaming.Summaries.Windows;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>A worker's summarising stage: it turns decoded batches into a parcel for each partition every few seconds.</summary>
/// <param name="requests">The evaluator's rewinds, as they come.</param>
/// <param name="runs">Names the runs. No two workers may share its seed.</param>
internal sealed class Packer(MonitorContext context, ISharedSource source, PanePlan plan, ConcurrentQueue<Rewind> requests, SeededRandom runs)
{
    private const int MostPanes = 32;
    private const int PanesBetweenReports = 16;

    private readonly TimeRules _rules = new(context.Settings.Window, live: true);
    private readonly long _interval = Interval(context.Settings.Window);
    private readonly Dictionary<int, Tally> _tallies = [];
    private long _lastRound = context.Now;

    /// <summary>The milliseconds between a partition's parcels.</summary>
    public static long Interval(WindowSpec window) => Math.Clamp(Math.Min(window.Step.Amount / 4, (long)window.Idle.TotalMilliseconds / 2), 250, 5000);

    public void Add(EventBatch batch, List<Parcel> parcels)
    {
        (long now, int undecodable) = (context.Now, batch.Rejections.Count);
        foreach ((int partition, (long offset, _)) in batch.Starts)
        {
            // What was not yet published is dropped: whoever reads on starts no later than it did.
            Tally? old = _tallies.GetValueOrDefault(partition);
            _tallies[partition] = new Tally(partition, runs.NextInt64(), offset, plan, _rules.Step, now) { Seam = Math.Max(old?.From ?? 0, old?.Seam ?? 0) };
        }

        for (int row = 0; row < batch.Rows.Count;)
        {
            row += AddRun(batch, row, now, parcels);
        }

        context.Count(batch, undecodable);
        Advance(batch, now, parcels);
        while (requests.TryDequeue(out Rewind? request))
        {
            if (_tallies.GetValueOrDefault(request.Partition)?.Run == request.Run)
            {
                source.Seek(request.Partition, request.Offset);
            }
        }

        if (Math.Abs(now - _lastRound) >= _interval)
        {
            SealAll(parcels);
        }
    }

    public void SealAll(List<Parcel> parcels)
    {
        _lastRound = context.Now;
        parcels.AddRange(_tallies.Values.Select(tally => tally.Seal(tally.To, source.Partitions, _lastRound)));
    }

    private void Advance(EventBatch batch, long now, List<Parcel> parcels)
    {
        if (batch is not { Resume: { } resume, Backlog: { } backlog })
        {
            return;
        }

        bool inStep = batch.IsOrderedBy(plan.Schema.Clock?.Name);
        _tallies.Keys.Where(partition => !resume.ContainsKey(partition)).ToList().ForEach(lost => _tallies.Remove(lost));
        foreach ((int partition, Tally tally) in _tallies)
        {
            SealAtSeam(tally, resume[partition], now, parcels);
            (tally.To, tally.Clock.HasBacklog) = (resume[partition], backlog.GetValueOrDefault(partition, true));
            tally.CatchingUp = batch.CatchingUp == true;
            if (inStep && batch.Heads.TryGetValue(partition, out PartitionHead head))
            {
                tally.Clock.Time = Math.Max(tally.Clock.Time, head.Next);
            }

            // The evaluator lets workers read on as it hears how far they have come.
            if (tally.CatchingUp && tally.Clock.Time > tally.SealedAt + (PanesBetweenReports * _rules.Step))
            {
                parcels.Add(tally.Seal(tally.To, source.Partitions, now));
            }
        }
    }

    /// <summary>Adds the rows from <paramref name="first"/> on that share a partition and a pane; returns how many.</summary>
    private int AddRun(EventBatch batch, int first, long now, List<Parcel> parcels)
    {
        int number = batch.EventOf(first);
        EventPlace place = batch.Place(number);
        if (!_tallies.TryGetValue(place.Partition, out Tally? tally) || number < batch.Starts.GetValueOrDefault(place.Partition).Event)
        {
            return 1;
        }

        tally.Clock.HasBacklog = true;
        SealAtSeam(tally, place.Offset, now, parcels);
        if (tally.Open.Count >= MostPanes)
        {
            parcels.Add(tally.Seal(place.Offset, source.Partitions, now));
        }

        long limit = tally.From < tally.Seam ? tally.Seam : long.MaxValue;
        (int rejected, PartitionClock clock) = (batch.Rejections.Count, tally.Clock);
        int count = tally.Open.AddRun(
            batch, first, _rules, now, next => next == place || (next.Partition == place.Partition && next.Offset < limit) ? clock : null, firstRow: tally.Rows + 1);
        tally.Rows += batch.Rejections.Count == rejected ? count : 0;
        return count;
    }

    private void SealAtSeam(Tally tally, long offset, long now, List<Parcel> parcels)
    {
        if (tally.From < tally.Seam && tally.Seam <= offset)
        {
            parcels.Add(tally.Seal(tally.Seam, source.Partitions, now));
        }
    }
}
