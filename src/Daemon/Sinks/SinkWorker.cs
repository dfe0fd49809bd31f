using System.Threading.Channels;
using Driftd.Streaming.Events;
using Driftd.Streaming.State;

namespace Driftd.Daemon.Sinks;

/// <summary>
/// Brings one sink up to date, on a task of its own. While the sink is down, only each monitor's latest state is kept,
/// so it gets the present rather than a backlog when it returns.
/// </summary>
internal sealed class SinkWorker : IAsyncDisposable
{
    private static readonly TimeSpan FirstBackoff = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan LongestBackoff = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan AttemptLimit = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ResolvedRepeatFor = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan DrainLimit = TimeSpan.FromSeconds(3);

    private readonly IAlertSink _sink;
    private readonly DeliveryLog? _log;
    private readonly TimeProvider _clock;
    private readonly Action<string> _warn;
    private readonly Dictionary<string, string> _delivered;
    private readonly Dictionary<string, AlertMessage> _latest = [];
    private readonly Channel<AlertMessage> _inbox = Channel.CreateUnbounded<AlertMessage>();
    private readonly CancellationTokenSource _stop = new();
    private readonly DateTimeOffset _added;
    private readonly Task _running;
    private long _failures;

    public SinkWorker(string id, IAlertSink sink, DeliveryLog? log, TimeProvider clock, Action<string> warn)
    {
        // A sink that is told again and again needs no memory, and must hear at once after a restart.
        _log = sink.Resend is null ? log : null;
        (Id, _sink, _clock, _warn, _delivered) = (id, sink, clock, warn, _log?.Of(id) ?? []);
        _added = _log?.Added(id, clock.GetUtcNow()) ?? clock.GetUtcNow();
        _running = Task.Run(RunAsync);
    }

    public string Id { get; }

    public long Failures => Interlocked.Read(ref _failures);

    public void Publish(AlertMessage message) => _inbox.Writer.TryWrite(message);

    /// <summary>Gives what is waiting a moment to go out.</summary>
    public async ValueTask DisposeAsync()
    {
        _inbox.Writer.TryComplete();
        _stop.CancelAfter(DrainLimit);
        await _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        (_sink as IDisposable)?.Dispose();
        _stop.Dispose();
    }

    private async Task RunAsync()
    {
        TimeSpan backoff = TimeSpan.Zero;
        DateTimeOffset nextResend = _clock.GetUtcNow() + (_sink.Resend ?? TimeSpan.Zero);
        for (bool open = true; open;)
        {
            open = await WaitAsync(backoff > TimeSpan.Zero ? backoff : _sink.Resend is null ? null : nextResend - _clock.GetUtcNow(), wakes: backoff == TimeSpan.Zero);
            bool healthy = backoff == TimeSpan.Zero, retry = !healthy;
            while (_inbox.Reader.TryRead(out AlertMessage? message))
            {
                _latest[message.Alert.Monitor] = message;
                healthy = healthy && (!IsNews(message) || await TrySendAsync(message));
            }

            bool resend = _sink.Resend is not null && _clock.GetUtcNow() >= nextResend;
            if (retry || resend)
            {
                healthy = true;
                nextResend = _clock.GetUtcNow() + (_sink.Resend ?? TimeSpan.Zero);
                foreach (AlertMessage message in _latest.Values.Where(message => IsNews(message) || NeedsRepeating(message)))
                {
                    healthy &= await TrySendAsync(message);
                }
            }

            backoff = healthy ? TimeSpan.Zero : TimeSpan.FromTicks(Math.Clamp(2 * backoff.Ticks, FirstBackoff.Ticks, Math.Max(FirstBackoff.Ticks, Math.Min(LongestBackoff.Ticks, _sink.Resend?.Ticks ?? long.MaxValue))));
        }
    }

    /// <summary>Returns false once the worker is closing.</summary>
    private async Task<bool> WaitAsync(TimeSpan? delay, bool wakes)
    {
        using var waiting = CancellationTokenSource.CreateLinkedTokenSource(_stop.Token);
        Task timer = Task.Delay(delay is { } due ? TimeSpan.FromTicks(Math.Max(0, due.Ticks)) : Timeout.InfiniteTimeSpan, _clock, waiting.Token);
        await Task.WhenAny(timer, wakes ? _inbox.Reader.WaitToReadAsync(waiting.Token).AsTask() : _inbox.Reader.Completion);
        await waiting.CancelAsync();
        return !_inbox.Reader.Completion.IsCompleted && !_stop.IsCancellationRequested;
    }

    // After a restart the latest alerts come by again. Those that were told, or ended before the sink was added, are no news.
    private bool IsNews(AlertMessage message) => _delivered.TryGetValue(message.Alert.Monitor, out string? told)
        ? told != message.Key && (message.Alert.Firing || message.IsNotBefore(told))
        : message.Alert.Firing || message.Alert.EndsAt >= _added;

    private bool NeedsRepeating(AlertMessage message) => _sink.Resend is not null && (message.Alert.Firing || _clock.GetUtcNow() - message.Alert.EndsAt < ResolvedRepeatFor);

    private async Task<bool> TrySendAsync(AlertMessage message)
    {
        using var attempt = new CancellationTokenSource(AttemptLimit, _clock);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(attempt.Token, _stop.Token);
        try
        {
            await _sink.SendAsync(message, either.Token);
        }
        catch (Exception error) when (!_stop.IsCancellationRequested)
        {
            Interlocked.Increment(ref _failures);
            _warn($"{Id}: {(attempt.IsCancellationRequested ? "no answer" : error.Message)}; it will be tried again");
            return false;
        }

        Remember(message);
        return true;
    }

    private void Remember(AlertMessage message)
    {
        try
        {
            if (_delivered.GetValueOrDefault(message.Alert.Monitor) != message.Key)
            {
                _delivered[message.Alert.Monitor] = message.Key;
                _log?.Record(Id, message.Alert.Monitor, message.Key);
            }
        }
        catch (InputException failure)
        {
            _warn(failure.Message);
        }
    }
}
