using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Ingest.Sources.Exports;
using Driftd.Streaming.Ingest.Sources.Files;
using Driftd.Streaming.Judging.References;

namespace Driftd.Streaming.Pipeline;

/// <summary>
/// Opens files and folders of past events for a monitor: oldest first if it goes by time, else as they come.
/// </summary>
internal static class PastEvents
{
    /// <summary>Gives the source, and the settings with what was found out about the time field.</summary>
    public static (IEventSource Source, MonitorSettings Settings) Open(
        IEnumerable<string> paths,
        MonitorSettings settings,
        Action<string> tell,
        CancellationToken stop
    )
    {
        var export = new Export(paths, tell);
        if (!GoesByTime(settings))
        {
            return (
                export.Files is [string only]
                    ? new FileSource(only, live: false, TimeProvider.System, tell)
                    : new ExportSource(export, null, tell),
                settings
            );
        }

        export.Spool(stop);
        if (settings.Reference.File is { } file && ReferenceFile.TryLoad(file) is { } built)
        {
            return (new ExportSource(export, built.Pooled.Plan.Schema.Clock, tell), settings);
        }

        // Where there is no usable time field, the monitor will say what is wrong.
        Field? clock = ClockSurvey.Clock(export, settings.Schema with { FindTime = true });
        SchemaRules rules = clock is null
            ? settings.Schema
            : settings.Schema with
            {
                Time = clock.Name,
                DateOrder = clock.DateOrder,
            };
        return (new ExportSource(export, clock, tell), settings with { Schema = rules });
    }

    /// <summary>The same for one input. The caller disposes of a topic's source.</summary>
    public static (IEventSource Source, MonitorSettings Settings) Open(
        PastInput input,
        MonitorSettings settings,
        Action<string> tell,
        CancellationToken stop
    ) =>
        input.Topic is { } topic
            ? (topic.Open(settings.TopicReading() with { Range = input.Range }, tell), settings)
            : Open([input.Name], settings, tell, stop);

    /// <summary>What to tell a user whose events have a time that the settings make no use of; else null.</summary>
    public static string? Advice(IEnumerable<string> paths, MonitorSettings settings)
    {
        using var export = new Export(paths);
        return GoesByTime(settings) || export.HasPipe ? null : ClockSurvey.Advice(export, settings.Schema);
    }

    private static bool GoesByTime(MonitorSettings settings) =>
        settings.Schema.Time is not null || settings.Window.ByTime || settings.Reference.Length(settings.Window).IsTime;
}
