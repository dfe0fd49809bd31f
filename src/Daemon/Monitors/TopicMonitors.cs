using Driftd.Daemon.Configuration;
using Driftd.Daemon.DeadLetters;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Ingest.Sources.Kafka.Fetching;
using Driftd.Streaming.State;

namespace Driftd.Daemon.Monitors;

/// <summary>
/// Makes the monitor of each topic of a set. They share one consumer, one registry and one place for dead letters.
/// </summary>
internal sealed class TopicMonitors(MonitorConfig template, DaemonServices services) : IDisposable
{
    private static readonly TimeSpan SurveyPatience = TimeSpan.FromSeconds(30);

    private readonly Lazy<IDeadLetters?> _letters = new(
        () => template.OpenDeadLetters?.Invoke(services.Clock, message => services.Log.Warn(template.Name, message)));

    public SharedFetcher Fetchers { get; } =
        new(template.Source.Topic!, manyTopics: true, message => services.Log.Warn(template.Name, message, "kafka"));

    /// <summary>With the template's window, unless one is given.</summary>
    public MonitorConfig Of(string topic, Extent? window = null)
    {
        (TopicInput all, WindowSpec usual) = (template.Source.Kafka!, template.Settings.Window);

        // A declared season must hold two windows.
        long longest = template.Settings.Reference.Season is { IsTime: true } season
            ? season.Amount / 2
            : long.MaxValue;
        Extent? size = window?.Amount > longest ? TopicPace.Windows.Last(shorter => shorter.Amount <= longest) : window;
        return template with
        {
            Settings = template.Settings with
            {
                Name = template.Source.Topics!.MonitorOf(topic),
                Window = size is null
                    ? usual
                    : new WindowSpec(size.Value) { Lateness = usual.Lateness, Idle = usual.Idle },
            },
            Source = SourceReader.Kafka(
                all with
                {
                    Settings = all.Settings with { Topic = topic },
                    Fetchers = Fetchers,
                }
            ),
            OpenDeadLetters = template.OpenDeadLetters is null
                ? null
                : (_, _) => new SharedDeadLetters(_letters.Value!),
        };
    }

    /// <summary>Gives a topic's first monitor, and the pace that its window came from unless that is settled.</summary>
    public async Task<(MonitorConfig Monitor, TopicPace? Pace)> FitAsync(string topic, CancellationToken stop)
    {
        MonitorConfig usual = Of(topic);
        if (template.NamesWindow)
        {
            return (usual, null);
        }

        // State is kept under its settings, so a window that has some stays.
        string? saved = services.Database is { } database ? MonitorStore.LastSettings(database, usual.Name) : null;
        if (
            TopicPace.Windows.Select(size => Of(topic, size)).FirstOrDefault(one => one.Fingerprint == saved) is
            { } known
        )
        {
            return (known, null);
        }

        long now = services.Clock.GetUtcNow().ToUnixTimeMilliseconds();
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(stop);
        patience.CancelAfter(SurveyPatience);
        try
        {
            TopicPace pace = await TopicSurvey.PaceAsync(
                usual.Source.Kafka!,
                usual.Settings.TopicReading(),
                now,
                patience.Token
            );
            patience.Token.ThrowIfCancellationRequested();
            return (Of(topic, pace.Window), pace);
        }
        catch (Exception error)
            when (error is DriftdException or OperationCanceledException && !stop.IsCancellationRequested)
        {
            // The monitor will say why the topic cannot be read, and the other topics must not wait.
            return (usual, TopicPace.Unknown);
        }
    }

    public void Dispose()
    {
        if (_letters.IsValueCreated)
        {
            _letters.Value?.Dispose();
        }
    }
}
