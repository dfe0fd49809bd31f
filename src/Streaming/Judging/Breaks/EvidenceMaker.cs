using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Gathers what the web page shows of a break.</summary>
/// <param name="sample">Null where no events may be shown.</param>
internal sealed class EvidenceMaker(WindowLog log, Snapshots snapshots, SampleTable? sample, bool hasOffsets)
{
    private const int Windows = 48, Events = 3, MostValues = 40;
    private const string Logarithmic = ", in powers of ten";

    public Evidence Of(SignWatch watch, FieldHistory[] fields, long events, Offenders? offenders, Culprit? culprit)
    {
        // A size is judged by its logarithm, and shown in the field's own unit.
        bool isSize = watch.Sign.Meaning.EndsWith(Logarithmic, StringComparison.Ordinal);
        double? Shown(double? value) => isSize && value is { } power ? Math.Pow(10, Math.Min(power, 300)) : value;
        var points = new List<SignPoint>();
        for (int ago = Windows - 1; ago >= 0; ago--)
        {
            if (watch.Series[log.Latest - ago] is { Era: not Era.None } point)
            {
                (double? low, double? high) = watch.Band(log.Latest - ago);
                points.Add(
                    new SignPoint(
                        ago,
                        log.StartOf(log.Latest - ago).Time,
                        Shown(point.Value)!.Value,
                        Shown(low),
                        Shown(high)
                    )
                );
            }
        }

        IEnumerable<int> rows = Enumerable.Range(0, sample?.Count ?? 0);
        IEnumerable<int> offending = sample is null
            ? []
            : culprit?.Rows ?? rows.Where(row => offenders is null || offenders.Rows[row] == true);
        ShownEvent[] normal =
        [
            .. rows.Where(row => offenders?.Rows[row] == false).Take(Events).Select(row => Show(row, fields)),
        ];
        return new Evidence(
            isSize ? watch.Sign.Meaning[..^Logarithmic.Length] : watch.Sign.Meaning,
            watch.Sign.IsShare ? "share" : "value",
            points
        )
        {
            Before = fields.Length > 0 ? snapshots[fields[0].Path] : null,
            After = fields.Length > 0 ? Snapshots.Of(fields[0], events) : null,
            Offending =
            [
                .. (watch.Sign == Sign.Repeats ? [] : offending).Take(Events).Select(row => Show(row, fields)),
            ],
            Normal = normal.Length > 0 || sample is null || watch.Sign == Sign.Repeats ? normal : snapshots.Events,
        };
    }

    /// <summary>The window's first events, to show when a later one has no normal event left.</summary>
    public ShownEvent[] FirstEvents() =>
        [.. Enumerable.Range(0, sample?.Count ?? 0).Take(Events).Select(row => Show(row, []))];

    private ShownEvent Show(int row, FieldHistory[] first)
    {
        Dictionary<string, string?> values = first.ToDictionary(field => field.Path, string? (_) => null);
        foreach (IGrouping<int, EventSample.Cell> cells in sample!.CellsOf(row).ToArray().GroupBy(cell => cell.Slot))
        {
            if (
                sample.Window.Fields[cells.Key].Path is var path
                && (values.Count < MostValues || values.ContainsKey(path))
            )
            {
                values[path] = string.Join(", ", cells.Take(5).Select(cell => sample.TextOf(cell)));
            }
        }

        EventSample.Entry entry = sample.Events[row];
        return new ShownEvent(entry.Row, hasOffsets ? entry.Partition : null, hasOffsets ? entry.Offset : null, values);
    }
}
