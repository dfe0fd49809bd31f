using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Files;

namespace Driftd.Streaming.Ingest.Sources.Exports;

/// <summary>The events of an export, which it disposes of once it has run.</summary>
/// <param name="clock">The field to put them in order by; null to take them as they come.</param>
/// <param name="tell">Receives what was assumed about the files.</param>
internal sealed class ExportSource(Export export, Field? clock, Action<string> tell) : IEventSource
{
    public bool IsLive => false;

    public double? Progress { get; private set; }

    public string Describe(EventPlace place)
    {
        (int file, long line) = ExportReader.Split(place.Offset);
        return $"{export.NameOf(file)} line {line}";
    }

    public Task RunAsync(BatchQueue queue, IReadOnlyDictionary<int, long> resume, CancellationToken stop) =>
        Task
            .Factory.StartNew(() => Run(queue, stop), stop, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .WaitAsync(stop);

    private void Run(BatchQueue queue, CancellationToken stop)
    {
        using Export owned = export;
        TimeOrder? order = clock is null ? null : TimeOrder.Of(export, clock, stop);
        using var files = new ExportReader(export, tell, order?.Files);
        if (order is not { Files: null })
        {
            Send(files, queue, stop);
            return;
        }

        tell($"the events are not in the order of '{clock!.Name}'; sorting them");
        using var sorted = new SortedReader();
        sorted.Fill(files, clock, order, stop);
        Send(sorted, queue, stop);
    }

    private void Send(IEventReader reader, BatchQueue queue, CancellationToken stop)
    {
        EventBatch? batch = null;
        while (reader.TryRead(out ReadOnlySpan<byte> bytes, out long line))
        {
            if (batch is not null && (batch.IsFull || batch.Format != reader.Format))
            {
                stop.ThrowIfCancellationRequested();
                Progress = reader.Progress;
                queue.Write(batch, stop);
                batch = null;
            }

            (batch ??= queue.Rent(reader.Format)).Add(bytes, new EventPlace(0, line), TimeText.None);
        }

        if (batch is not null)
        {
            queue.Write(batch, stop);
        }
    }
}
