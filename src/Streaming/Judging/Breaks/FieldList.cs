using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Baselines;
using Driftd.Streaming.Judging.Fields;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Lists the fields as the search for breaks sees them, each with a figure for the latest windows.</summary>
[Stored]
internal sealed class FieldList
{
    private const int Windows = 48, Sampled = 64;

    private Dictionary<string, double[]> _figures = [];
    private long _listedAt;

    /// <summary>Notes a figure of each field for the events since the last window.</summary>
    public void EndWindow(History history)
    {
        long end = history.Events.Count, first = Math.Max(_listedAt, history.Events.First);
        long[] sample =
        [
            .. Enumerable
                .Range(0, (int)Math.Min(Sampled, end - first))
                .Select(i => first + (i * Math.Max(1, (end - first) / Sampled))),
        ];
        _figures = history.Fields.ToDictionary(
            field => field.Path,
            field =>
                Figure(field, sample) is var figure
                && _figures.GetValueOrDefault(field.Path, []) is var old
                && double.IsFinite(figure)
                    ? [.. old.TakeLast(Windows - 1), figure]
                    : _figures.GetValueOrDefault(field.Path, [])
        );
        _listedAt = end;
    }

    /// <param name="excuse">Why a field was last not paged for, if it lately was not.</param>
    public WatchedField[] Of(History history, Func<string, string?> excuse) =>
        [
            .. history
                .Fields.Where(field => field.Count >= 3)
                .Select(field => new WatchedField(
                    field.Path,
                    field.Role switch
                    {
                        Role.Code => "category",
                        Role.Unknown => field.Habits.MainKind == ValueKind.Number ? "number" : "text",
                        _ => field.Role.ToString().ToLowerInvariant(),
                    },
                    Note(field) ?? excuse(field.Path),
                    field.IsQuantity ? "median"
                        : field.Role is Role.Category or Role.Code ? "share of the commonest value"
                        : "share missing",
                    _figures.GetValueOrDefault(field.Path, [])
                )),
        ];

    private static string? Note(FieldModel field) =>
        field.IsKeyOnly ? "only used to say where and since when something broke"
        : field.Count < Tuning.LeastHistory ? $"learning: {field.Count} of {Tuning.LeastHistory} values"
        : field.Role == Role.Counter ? "it counts up, so its size is watched and its level is not"
        : field.Role == Role.Time ? "its spelling, its unit and its distance from the event's own time are watched"
        : field.Common.TurnOver ? "its values succeed each other, so their shares page nobody"
        : null;

    private static double Figure(FieldModel field, long[] sample)
    {
        long[] present = [.. sample.Where(field.Column.Has)];
        return field.Role == Role.Unknown || sample.Length == 0 ? double.NaN
            : !field.IsQuantity && field.Role is not (Role.Category or Role.Code)
                ? 1 - ((double)present.Length / sample.Length)
            : present.Length == 0 ? double.NaN
            : field.IsQuantity
                ? NumberSample.Quantile([.. present.Select(field.Column.Number).Where(double.IsFinite).Order()], 0.5)
            : present.CountBy(field.Column.Key).Max(value => value.Value) / (double)present.Length;
    }
}
