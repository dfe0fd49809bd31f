using System.Numerics;
using System.Text;
using Driftd.Streaming.Judging.Baselines;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Judging.Fields;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Gathers what the web page shows of a break.</summary>
internal sealed class EvidenceMaker(History history, BreakRules rules)
{
    private const int Events = 3, MostValues = 40, MostCommon = 8;

    public Evidence Of(Sign sign, Watch watch, Episode episode, Offence offence, FieldModel[] fields)
    {
        (RecentEvents events, HashSet<long> offenders) = (history.Events, [.. offence.Offenders]);
        IEnumerable<long> normal =
            episode.Excess.Rises || episode.From > events.First
                ? Enumerable
                    .Range(0, (int)(events.Count - events.First))
                    .Select(ago => Math.Max(episode.From, events.First) - 1 - ago)
                    .TakeWhile(index => index >= events.First)
                    .Concat(offence.Among.Where(index => !offenders.Contains(index)).Reverse())
                : [];
        bool IsWhole(long index) =>
            fields.All(field => !field.Column.Has(index) || field.Column.Label(index) is not null);
        ShownEvent[] Shown(IEnumerable<long> indexes) =>
            rules.ShowsEvents
                ? [.. indexes.Where(IsWhole).Take(Events).Order().Select(index => Show(index, fields))]
                : [];

        Evidence? earlier = episode.Told?.Evidence;
        return new Evidence(
            sign.Meaning,
            "share",
            Points(watch, episode, earlier?.Sign == sign.Meaning ? earlier.History : [])
        )
        {
            Before = fields.Length > 0 ? earlier?.Before ?? Usual(fields[0]) : null,
            After = fields.Length > 0 ? Since(fields[0], Math.Max(episode.From, events.First)) : null,
            Offending = Shown(offence.Offenders.Reverse()),
            Normal = earlier is { Normal.Count: > 0 } ? earlier.Normal : Shown(normal),
        };
    }

    /// <summary>The sign's share in each word that is kept, after the normal ones of an earlier telling.</summary>
    private SignPoint[] Points(Watch watch, Episode episode, IReadOnlyList<SignPoint> earlier)
    {
        RecentEvents events = history.Events;
        (double low, double high) = watch.Baseline?.Band(0) ?? (0, 0);
        var points = new List<SignPoint>(
            earlier.Where(point => point.Row < episode.Began.Row && point.Row < events.Where(events.First).Row)
        );
        for (long word = events.First >> 5; word <= (events.Count - 1) >> 5; word++)
        {
            (uint hits, uint among) = watch.In(word, rises: true);

            // Before a mark first varied, it was as it had always been.
            double share =
                among != 0 ? (double)BitOperations.PopCount(hits) / BitOperations.PopCount(among)
                : low == high && word < episode.From >> 5 && episode.Standout is null ? low
                : double.NaN;
            Onset start = events.Where(word * Stride.Width);
            points.AddRange(
                double.IsNaN(share)
                    ? []
                    :
                    [
                        new SignPoint(0, start.Time, share, low <= high ? low : null, low <= high ? high : null)
                        {
                            Row = start.Row,
                        },
                    ]
            );
        }

        return [.. points.Select((point, i) => point with { Ago = points.Count - 1 - i })];
    }

    private static FieldSnapshot Usual(FieldModel field) =>
        new(
            field.Count,
            field.Find(SignList.Missing.Name)?.Usual ?? 1,
            field.Role is Role.Code or Role.Category ? [] : field.Numbers.Quantiles(FieldSnapshot.Levels),
            [
                .. field
                    .Common.All.Select(value => new ValueShare(value.Label, field.Values.ShareOf(value.Key)))
                    .OrderByDescending(value => value.Share)
                    .Take(MostCommon),
            ],
            []
        );

    private static string ShapeOf(string text) => TextShape.Spell(TextShape.Of(Encoding.UTF8.GetBytes(text), out _));

    private FieldSnapshot Since(FieldModel field, long first)
    {
        (Column column, int events) = (field.Column, (int)(history.Events.Count - first));
        long[] present = [.. Enumerable.Range(0, events).Select(at => first + at).Where(column.Has)];
        double[] numbers = [.. present.Select(column.Number).Where(double.IsFinite).Order()];
        string[] labels = [.. present.Select(column.Label).OfType<string>()];

        // A value that came once is an event's own business, and tells nothing of the field.
        ValueShare[] Shares(IEnumerable<string> all, int least) =>
            [
                .. all.CountBy(label => label)
                    .Where(label => label.Value >= least)
                    .OrderByDescending(label => label.Value)
                    .Take(MostCommon)
                    .Select(label => new ValueShare(label.Key, (double)label.Value / labels.Length)),
            ];
        return new FieldSnapshot(
            events,
            1 - ((double)present.Length / events),
            numbers.Length == 0 || field.Role is Role.Code or Role.Category
                ? []
                : [.. FieldSnapshot.Levels.Select(level => NumberSample.Quantile(numbers, level))],
            Shares(labels, 2),
            Shares(
                present.Where(index => !column.Bytes(index).IsEmpty).Select(index => ShapeOf(column.Label(index)!)),
                1
            )
        );
    }

    private ShownEvent Show(long index, FieldModel[] first)
    {
        Dictionary<string, string?> values = first.ToDictionary(
            field => field.Path,
            field => field.Column.Label(index)
        );
        foreach (Column column in history.Columns.Where(column => column.Label(index) is not null).Take(MostValues))
        {
            values[column.Path] = column.Label(index);
        }

        (int partition, long offset) = history.Events.Source(index);
        return new ShownEvent(
            history.Events.Where(index).Row!.Value,
            rules.HasOffsets ? partition : null,
            rules.HasOffsets ? offset : null,
            values
        );
    }
}
