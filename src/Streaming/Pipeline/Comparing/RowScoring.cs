using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Ingest.Sources.Files;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.Detectors.Conditional;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline.Comparing;

/// <summary>Gives every row of a file its novelty against a reference, a batch at a time.</summary>
internal static class RowScoring
{
    /// <param name="scored">
    /// Receives each row's number, in order, with its novelty; null for a row that cannot be read.
    /// </param>
    public static async Task RunAsync(
        Sample reference,
        string path,
        DetectorSettings settings,
        long seed,
        IMonitorObserver observer,
        Action<long, Novelty?> scored,
        CancellationToken stop
    )
    {
        var scorer = new NoveltyScorer(reference, settings, new SeededRandom(seed));
        var queue = new BatchQueue();
        var source = new FileSource(path, live: false, TimeProvider.System, observer.OnNotice);
        _ = source
            .RunAsync(queue, new Dictionary<int, long>(), stop)
            .ContinueWith(reading => queue.Writer.Complete(reading.Exception?.InnerException), TaskScheduler.Default);
        long rows = 0;
        await foreach (EventBatch batch in queue.Reader.ReadAllAsync(stop))
        {
            batch.FirstRow = rows + 1;
            batch.Decode(reference.Encoder);
            batch.Rejections.ForEach(rejection =>
                observer.OnRejected(
                    rejection.Why,
                    () => source.Describe(batch.Place(rejection.Event)),
                    batch[rejection.Event]
                )
            );
            int count = batch.Rows.Count, width = reference.Schema.Width;
            if (rows == 0 && count > 0 && Array.TrueForAll(batch.Rows.Rows[..(count * width)], double.IsNaN))
            {
                throw new InputException($"{path} has none of the reference's fields");
            }

            Novelty[] scores =
                count == 0
                    ? []
                    : scorer.Score(
                        new Sample(reference.Encoder, batch.Rows.Rows[..(count * width)], batch.Rows.Positions[..count])
                    );
            for (int index = 0, row = 0; index < batch.Count; index++)
            {
                scored(++rows, row < count && batch.EventOf(row) == index ? scores[row++] : null);
            }

            observer.OnProgress(rows, source.Progress);
            queue.Return(batch);
        }
    }
}
