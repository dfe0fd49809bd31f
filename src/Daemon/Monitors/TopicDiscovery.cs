using System.Collections.Concurrent;
using Confluent.Kafka;
using Driftd.Daemon.Configuration;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Ingest.Sources.Kafka.Clients;
using Driftd.Streaming.Ingest.Sources.Kafka.Fetching;

namespace Driftd.Daemon.Monitors;

/// <summary>Keeps a monitor running for each topic of a set, as topics come and go.</summary>
internal sealed class TopicDiscovery : IAsyncDisposable
{
    private const int SurveysAtOnce = 32;

    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(2);

    private readonly Func<DaemonConfig> _config;
    private readonly DaemonServices _services;
    private readonly Action _changed;
    private readonly TopicMonitors _maker;
    private readonly MonitorRunner _standIn;
    private readonly ConcurrentDictionary<string, (MonitorRunner Runner, TopicPace? Pace)> _topics = [];
    private readonly CancellationTokenSource _stop = new();
    private HashSet<string> _absent = [];
    private Task _running = Task.CompletedTask;

    /// <param name="config">The daemon's config as it is at the time.</param>
    /// <param name="changed">Called when <see cref="Monitors"/> has.</param>
    public TopicDiscovery(MonitorConfig template, Func<DaemonConfig> config, DaemonServices services, Action changed)
    {
        (Template, _config, _services, _changed) = (template, config, services, changed);
        _maker = new TopicMonitors(template, services);
        _standIn = new MonitorRunner(template, config().Retention, services);
    }

    public MonitorConfig Template { get; }

    /// <summary>While there is none, or topics cannot be listed, one that never runs stands for the set.</summary>
    public IEnumerable<MonitorRunner> Monitors => _topics.Values.Select(topic => topic.Runner)
        .Concat(_topics.IsEmpty || _standIn.Status.Problem is not null ? [_standIn] : [])
        .OrderBy(monitor => monitor.Name, StringComparer.Ordinal);

    private long Now => _services.Clock.GetUtcNow().ToUnixTimeMilliseconds();

    public void Start() => _running = Task.Run(() => RunAsync(_stop.Token));

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _running;
        await Task.WhenAll(
            _topics.Values.Select(topic => topic.Runner).Append(_standIn).Select(one => one.DisposeAsync().AsTask()));
        _maker.Dispose();
        _stop.Dispose();
    }

    private async Task RunAsync(CancellationToken stop)
    {
        // The consumer is held from one scan to the next, so that it outlives its topics.
        Fetcher? held = null;
        while (!stop.IsCancellationRequested)
        {
            TimeSpan wait = Interval;
            try
            {
                (Fetcher? before, held) = (held, _maker.Fetchers.Hold());
                Release(before);
                await ScanAsync(held.Admin, stop);
                string none = $"no topic at {Template.Source.Topic!.Brokers} matches '{Template.Source.Topic.Topic}'";
                Report(
                    _topics.IsEmpty ? $"{none}; check the pattern, and that the user may describe the topics" : null
                );
            }
            catch (Exception error) when (!stop.IsCancellationRequested)
            {
                Report(error is KafkaException refusal
                    ? KafkaTrouble.Explain(held?.CauseOf(refusal.Error) ?? refusal.Error, Template.Source.Topic!)
                    : Failures.Describe(error));
                wait = Retry;
            }
            catch (Exception) when (stop.IsCancellationRequested)
            {
                break;
            }

            await Task.Delay(wait, _services.Clock, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        Release(held);
    }

    private void Release(Fetcher? fetcher)
    {
        if (fetcher is not null)
        {
            _maker.Fetchers.Release(fetcher);
        }
    }

    private void Report(string? problem)
    {
        bool changed = (problem is null) != (_standIn.Status.Problem is null);
        _standIn.Status.Problem = problem is null ? null : _services.Secrets.Scrub(problem);
        if (changed)
        {
            Action<string?, string> log = problem is null ? _services.Log.Info : _services.Log.Error;
            log(Template.Name, problem is null ? "up again" : $"down: {problem}");
            _changed();
        }
    }

    private async Task ScanAsync(TopicAdmin admin, CancellationToken stop)
    {
        string[] existing = await admin.NamesAsync().WaitAsync(stop);
        HashSet<string> wanted =
        [
            .. Template.Source.Topics!.Choose(existing).Where(topic => !_config().Claims(Template, topic)),
        ];

        // A broker that has just started may know of no topic, so one must be gone twice.
        (HashSet<string> before, _absent) = (_absent, [.. _topics.Keys.Except(wanted)]);
        foreach (string topic in _absent.Where(topic => before.Contains(topic) || existing.Contains(topic)))
        {
            _services.Log.Info(_topics[topic].Runner.Name, $"{topic} is gone, and so is its monitor");
            await RemoveAsync(topic);
        }

        var options = new ParallelOptions { MaxDegreeOfParallelism = SurveysAtOnce, CancellationToken = stop };
        await Parallel.ForEachAsync(wanted, options, async (topic, halt) =>
        {
            if (_topics.ContainsKey(topic))
            {
                await RefitAsync(topic, admin, halt);
            }
            else
            {
                Add(topic, await _maker.FitAsync(topic, halt));
            }
        });
    }

    /// <summary>
    /// A young topic's pace is a guess, so its window may change for as long as nothing has been judged.
    /// </summary>
    private async Task RefitAsync(string topic, TopicAdmin admin, CancellationToken stop)
    {
        (MonitorRunner runner, TopicPace? pace) = _topics[topic];
        if (pace is null || runner.Status is not { State: AlertState.Learning, Problem: null } || !pace.IsOutgrown(Now))
        {
            return;
        }

        try
        {
            if (pace == TopicPace.Unknown)
            {
                await RemoveAsync(topic);
                Add(topic, await _maker.FitAsync(topic, stop));
                return;
            }

            pace = pace.Later((await admin.DescribeAsync(topic).WaitAsync(stop)).Ends.Values.Sum(), Now);
        }
        catch (KafkaException)
        {
            return;
        }

        MonitorConfig fitted = _maker.Of(topic, pace.Window);
        _topics[topic] = (runner, pace);
        if (fitted.Settings.Window != runner.Config.Settings.Window)
        {
            await RemoveAsync(topic);
            Add(topic, (fitted, pace));
        }
    }

    private void Add(string topic, (MonitorConfig Monitor, TopicPace? Pace) fit)
    {
        var runner = new MonitorRunner(fit.Monitor, _config().Retention, _services);
        _topics[topic] = (runner, fit.Pace);
        _services.Log.Info(runner.Name, $"watching {topic} in windows of {fit.Monitor.Settings.Window.Size}");
        runner.Start();
        _changed();
    }

    private async Task RemoveAsync(string topic)
    {
        _topics.TryRemove(topic, out (MonitorRunner Runner, TopicPace?) gone);
        _changed();
        await gone.Runner.DisposeAsync();
        _services.Alerts.Withdraw(gone.Runner.Name);
    }
}
