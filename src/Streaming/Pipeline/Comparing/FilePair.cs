using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.References;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline.Comparing;

/// <summary>Two files, each summarised in one pane with a large sample, under the reference's plan.</summary>
internal sealed record FilePair(Pane Reference, Pane Current, long Rejected)
{
    private const int MostRows = 100_000, KeptEvents = 16_384;

    public static async Task<FilePair> ReadAsync(
        PastInput reference,
        PastInput current,
        SchemaRules rules,
        long seed,
        IMonitorObserver observer,
        CancellationToken stop
    )
    {
        (Pane first, long firstRejected) = await ReadFirstAsync(reference, rules, seed, observer, stop);
        (Reference second, long secondRejected) = await ReferenceBuilder.ReadAsync(
            current,
            Settings(rules, seed),
            first.Plan,
            observer,
            TimeProvider.System,
            stop
        );
        Pane rows = second.Pooled;
        return
            rows.Fields.All(field => field.Missing == rows.Count && field.WrongType == 0)
            && rows.NewFields.Items().Any()
            ? throw new InputException(
                $"{reference} and {current} have no field in common: one has {Names(rows.Plan.Schema.Fields.Select(field => field.Name))}, the other {Names(rows.NewFields.Items().Select(field => field.Label))}"
            )
            : new FilePair(first, rows, firstRejected + secondRejected);
    }

    public static async Task<(Pane Pane, long Rejected)> ReadFirstAsync(
        PastInput input,
        SchemaRules rules,
        long seed,
        IMonitorObserver observer,
        CancellationToken stop
    )
    {
        (Reference read, long rejected) = await ReferenceBuilder.ReadAsync(
            input,
            Settings(rules, seed),
            plan: null,
            observer,
            TimeProvider.System,
            stop
        );
        return (read.Pooled, rejected);
    }

    /// <summary>
    /// Both samples under an encoder fitted to all of the reference's, which also marks values missing only in the
    /// other file.
    /// </summary>
    public (Sample Reference, Sample Current) Samples(bool referenceAlone)
    {
        (Sample first, Sample second) = (Reference.ToSample(), Current.ToSample());
        Encoder encoder = EncoderFitting.Fit(first.Schema, first.Rows, field =>
            !referenceAlone && Current.Fields[field].Missing > 0
        );
        return (
            new Sample(encoder, first.Rows, [.. first.Positions]) { Events = first.Events },
            new Sample(encoder, second.Rows, [.. second.Positions]) { Events = second.Events }
        );
    }

    private static MonitorSettings Settings(SchemaRules rules, long seed) =>
        new("compare", new WindowSpec(Extent.Everything))
        {
            Schema = rules with { RedactSalt = $"{seed}" },
            Seed = seed,
            SampleSize = MostRows,
            Detectors = [],
            KeptEvents = KeptEvents,
        };

    private static string Names(IEnumerable<string> names) =>
        string.Join(", ", names.Order(StringComparer.Ordinal).Take(5));
}
