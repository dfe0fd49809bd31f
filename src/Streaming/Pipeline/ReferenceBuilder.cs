using Driftd.Streaming.Events;
using Driftd.Streaming.Events.Privacy;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Judging.References;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline;

/// <summary>Makes a reference from a whole file, with the pipeline that learns one from a stream.</summary>
internal static class ReferenceBuilder
{
    /// <summary>A monitor's reference from a file of events, or from one that was built before.</summary>
    /// <param name="live">Whether the monitor's events have arrival times, so that it needs no time field.</param>
    /// <param name="stored">Whether the reference is to be saved in a state directory.</param>
    public static async Task<Reference> LoadAsync(
        PastInput input,
        MonitorSettings settings,
        IMonitorObserver observer,
        TimeProvider clock,
        CancellationToken stop,
        bool live = true,
        bool stored = false
    )
    {
        string path = input.Name;
        if (input.Topic is null && ReferenceFile.TryLoad(path, settings.FieldRules) is { } built)
        {
            CheckRedaction(path, built.Pooled.Plan.Schema.Redaction, mayBeKept: live || stored, observer);
            return settings.Detectors.FirstOrDefault(detector =>
                    detector.Info.PlanSummary is not null && !built.Pooled.Plan.CarriesSummaryFor(detector.Name)
                )
                    is { } lacking
                    ? throw new InputException(
                        $"{path} was built without the summary that {lacking.Name} needs; build it again with that detector"
                    )
                : settings.Schema.Time is { } time
                && !time.Equals(built.Pooled.Plan.Schema.Clock?.Name, StringComparison.OrdinalIgnoreCase)
                    ? throw new InputException(
                        $"{path} was built without '{time}' as its time field; build it again with --time {time}"
                    )
                : built;
        }

        // Without event times, a file cannot be cut into windows of time; it counts as one long window.
        bool uncut = live && input.Topic is null && settings.Window.ByTime && settings.Schema.Time is null;
        return (
            await ReadAsync(input, uncut ? Whole(settings) : settings, plan: null, observer, clock, stop)
        ).Reference;
    }

    /// <summary>These settings with one window for the whole stream.</summary>
    public static MonitorSettings Whole(MonitorSettings settings) =>
        settings with
        {
            Window = new WindowSpec(Extent.Everything),
        };

    /// <param name="plan">The plan to use; null to make one from the file.</param>
    public static async Task<(Reference Reference, long Rejected)> ReadAsync(
        PastInput input,
        MonitorSettings settings,
        PanePlan? plan,
        IMonitorObserver observer,
        TimeProvider clock,
        CancellationToken stop
    )
    {
        (IEventSource source, settings) = PastEvents.Open(
            input,
            settings with
            {
                Reference = new ReferenceSpec { Learn = Extent.Everything },
            },
            observer.OnNotice,
            stop
        );
        using var owner = source as IDisposable;
        var context = new MonitorContext(settings, source, observer, clock);
        var pipeline = new MonitorPipeline(context) { Plan = plan };
        await pipeline.RunAsync(stop);
        stop.ThrowIfCancellationRequested();
        long rejected = context.Status.RejectedInAll;
        if (pipeline.Keeper?.Current() is not { Pooled.Count: > 0 } reference)
        {
            throw new InputException(
                rejected > 0 ? $"none of the {rejected} events in {input} could be read" : $"{input} holds no events"
            );
        }

        foreach (
            (Field field, FieldSummary summary) in reference
                .Pooled.Plan.Schema.Fields.Zip(reference.Pooled.Fields)
                .Where(field => field.Second is { WrongType: > 0, Missing: > 0 })
        )
        {
            observer.OnWarning(
                $"{input}: '{field.Name}' is not a {field.Kind.ToString().ToLowerInvariant()} in {summary.WrongType} of its rows; what cannot be read as one counts as missing"
            );
        }

        return (reference, rejected);
    }

    private static void CheckRedaction(string path, Redaction redaction, bool mayBeKept, IMonitorObserver observer)
    {
        redaction.Warnings.ToList().ForEach(observer.OnWarning);
        if (redaction.IsBelated && mayBeKept)
        {
            throw new InputException(
                $"{path} was built without this monitor's redact, and holds values that must not be stored or sent; build it again with the same redact"
            );
        }

        if (redaction.Plain.Count > 0)
        {
            observer.OnWarning(
                $"{path} holds the values of {string.Join(", ", redaction.Plain.Take(5))}; they are not shown, but build it again with redact to be rid of them"
            );
        }
    }
}
