using System.Threading.Channels;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Sources.Files;

namespace Driftd.Streaming.Ingest.Sources.Http;

/// <summary>What became of a request: how many of its events decode, and why the others do not.</summary>
internal sealed record Receipt(int Accepted, int Rejected, IReadOnlyList<string> Errors);

/// <summary>Events that are posted to the daemon: a JSON object, an array, or NDJSON.</summary>
internal sealed class HttpSource(IRequestJournal? journal, TimeProvider clock) : IEventSource
{
    private const int MostWaitingBytes = 2 * Limits.RequestBytes;
    private const int MostErrorsListed = 10;

    private readonly Channel<(long Number, byte[] Body, long Arrival)> _requests = Channel.CreateUnbounded<(
        long,
        byte[],
        long
    )>();
    private readonly Lock _gate = new();
    private long _waitingBytes, _lastNumber;
    private bool _closed;

    public bool IsLive => true;

    /// <summary>Why the last request could not be stored.</summary>
    public string? Problem { get; private set; }

    public string Describe(EventPlace place) => $"event {place.Offset} of a request";

    /// <summary>
    /// Takes a whole body, or returns null and takes none of it because the pipeline is full or stopping.
    /// </summary>
    public Receipt? Post(byte[] body)
    {
        lock (_gate)
        {
            if (_closed || Interlocked.Read(ref _waitingBytes) + body.Length > MostWaitingBytes)
            {
                return null;
            }

            long arrival = clock.GetUtcNow().ToUnixTimeMilliseconds();
            try
            {
                _requests.Writer.TryWrite((journal?.Append(body, arrival) ?? ++_lastNumber, body, arrival));
                Problem = null;
            }
            catch (OperationalException failure)
            {
                Problem = $"{failure.Message}; posted events are refused";
                throw;
            }

            Interlocked.Add(ref _waitingBytes, body.Length);
        }

        return Check(body);
    }

    public void Commit(IReadOnlyDictionary<int, long> resume) => journal?.Forget(resume.GetValueOrDefault(0));

    public async Task RunAsync(BatchQueue queue, IReadOnlyDictionary<int, long> resume, CancellationToken stop)
    {
        // What was acknowledged is always passed on, so stopping only closes the door.
        await using CancellationTokenRegistration closing = stop.Register(Close);
        long done = journal is null ? 0 : resume.GetValueOrDefault(0);
        while (journal?.After(done) is var (number, body, arrival))
        {
            await SendAsync(queue, done = number, body, arrival);
        }

        await foreach (
            (long number, byte[] body, long arrival) in _requests.Reader.ReadAllAsync(CancellationToken.None)
        )
        {
            if (number > done)
            {
                await SendAsync(queue, number, body, arrival);
            }

            Interlocked.Add(ref _waitingBytes, -body.Length);
        }
    }

    private static IEnumerable<ReadOnlyMemory<byte>> Events(byte[] body)
    {
        TextLayout layout = TextLayout.Json(body);
        for (ReadOnlyMemory<byte> rest = body.AsMemory(layout.Preamble); !rest.IsEmpty;)
        {
            int length = layout.Framer.Next(rest.Span, final: true, out Range found);
            if (!rest[found].IsEmpty)
            {
                yield return rest[found];
            }

            rest = rest[length..];
        }
    }

    /// <summary>Decodes the events once more, only to tell the sender about the bad ones.</summary>
    private static Receipt Check(byte[] body)
    {
        var recorder = new EventRecorder();
        IEventDecoder decoder = JsonFormat.Instance.CreateDecoder(recorder);
        var errors = new List<string>();
        int count = 0, rejected = 0;
        foreach (ReadOnlyMemory<byte> bytes in Events(body))
        {
            count++;
            recorder.Restart();
            if (
                (bytes.Length > Limits.EventBytes ? Rejection.TooLarge : decoder.Decode(bytes.Span)) is { } rejection
                && ++rejected <= MostErrorsListed
            )
            {
                errors.Add($"event {count}: {rejection.Detail}");
            }
        }

        return new Receipt(count - rejected, rejected, errors);
    }

    private static async Task SendAsync(BatchQueue queue, long number, byte[] body, long arrival)
    {
        EventBatch batch = queue.Rent(JsonFormat.Instance);
        int count = 0;
        foreach (ReadOnlyMemory<byte> bytes in Events(body))
        {
            if (batch.IsFull)
            {
                batch.Continues = true;
                await queue.Writer.WriteAsync(batch);
                batch = queue.Rent(JsonFormat.Instance);
            }

            batch.Add(bytes.Span, new EventPlace(0, ++count), arrival);
        }

        batch.Resume = new Dictionary<int, long> { [0] = number };
        await queue.Writer.WriteAsync(batch);
    }

    private void Close()
    {
        lock (_gate)
        {
            _closed = true;
            _requests.Writer.TryComplete();
        }
    }
}
