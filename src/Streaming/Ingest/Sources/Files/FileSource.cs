using System.IO.Hashing;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>A file or standard input.</summary>
/// <param name="live">Whether to stamp events with the time they are read, and follow a file past its end.</param>
/// <param name="tell">Receives what was assumed about the file.</param>
internal sealed class FileSource(string path, bool live, TimeProvider clock, Action<string>? tell = null) : IEventSource
{
    // A restart skips the events that it has seen, if the file still starts with the same one.
    private const int EventsKey = 0;
    private const int FingerprintKey = 1;

    public bool IsLive => live;

    public double? Progress { get; private set; }

    private bool IsPipe => path == InputFile.StandardInput;

    private string Name => IsPipe ? "standard input" : path;

    public string Describe(EventPlace place) => $"{Name} line {place.Offset}";

    public Task RunAsync(BatchQueue queue, IReadOnlyDictionary<int, long> resume, CancellationToken stop)
    {
        void ReadAll()
        {
            do
            {
                ReadOnce(queue, IsPipe ? new Dictionary<int, long>() : resume, stop);
                resume = new Dictionary<int, long>();
            }
            while (live && !IsPipe);
        }

        // A read of a pipe cannot be cancelled, so the thread is left behind at shutdown.
        return Task
            .Factory.StartNew(ReadAll, stop, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .WaitAsync(stop);
    }

    private void ReadOnce(BatchQueue queue, IReadOnlyDictionary<int, long> resume, CancellationToken stop)
    {
        Stream stream = InputFile.Open(path);
        EventBatch? batch = null;
        long events = 0, fingerprint = 0, seenBefore = 0, now = TimeText.None;
        void Send()
        {
            stop.ThrowIfCancellationRequested();
            Progress = stream.CanSeek && stream.Length > 0 ? (double)stream.Position / stream.Length : null;
            if (batch is not null)
            {
                batch.Resume = new Dictionary<int, long> { [EventsKey] = events, [FingerprintKey] = fingerprint };
                queue.Write(batch, stop);
                batch = null;
            }
        }

        using IEventReader reader = EventFiles.Read(
            live && !IsPipe ? new FollowedFile(stream, path, clock, stop) : stream,
            new Reading(Name)
            {
                Live = live,
                BeforeWaiting = live || !stream.CanSeek ? Send : null,
                Tell = tell,
            }
        );
        while (reader.TryRead(out ReadOnlySpan<byte> bytes, out long line))
        {
            if (++events == 1)
            {
                fingerprint = (long)XxHash3.HashToUInt64(bytes);
                seenBefore =
                    resume.GetValueOrDefault(FingerprintKey) == fingerprint ? resume.GetValueOrDefault(EventsKey) : 0;
            }

            if (events <= seenBefore)
            {
                continue;
            }

            if (batch is null)
            {
                batch = queue.Rent(reader.Format);
                now = live ? clock.GetUtcNow().ToUnixTimeMilliseconds() : TimeText.None;
            }

            batch.Add(bytes, new EventPlace(0, line), now);
            if (batch.IsFull)
            {
                Send();
            }
        }

        Send();
    }
}
