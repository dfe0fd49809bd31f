using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Lists the fields as the search for breaks sees them.</summary>
internal static class FieldList
{
    private const int Windows = 48;

    public static WatchedField[] Of(StreamHistory history, int leastHistory) =>
        [.. history.Fields.Select(field => Describe(field, leastHistory))];

    private static WatchedField Describe(FieldHistory field, int leastHistory)
    {
        Behaviour behaviour = field.CountsFor is null ? field.Behaviour : Behaviour.Counter;
        Sign sign = behaviour switch
        {
            Behaviour.Number or Behaviour.List => Sign.Middle,
            Behaviour.Code or Behaviour.Category => Sign.Top,
            Behaviour.Text => Sign.Length,
            _ => Sign.Missing,
        };
        string? note =
            field.IsKeyOnly ? "only used to say where and since when something broke"
            : field.Book.Windows < leastHistory ? $"learning: {field.Book.Windows} of {leastHistory} windows"
            : behaviour == Behaviour.Counter ? "it counts up, so its steps are watched and its level is not"
            : behaviour == Behaviour.Time
                ? "its spelling, its unit and its distance from the event's own time are watched"
            : field.Values.TurnOver && behaviour is Behaviour.Category or Behaviour.Calendar
                ? "its values succeed each other, so their shares page nobody"
            : null;
        Series? series = field.Book[sign]?.Series;
        IEnumerable<double> points = Enumerable
            .Range(1 - Windows, series is null ? 0 : Windows)
            .Select(ago => series![series.Last + ago])
            .Where(point => point.Era != Era.None)
            .Select(point => (double)point.Value);
        string kind = behaviour is Behaviour.Code or Behaviour.Calendar
            ? "category"
            : behaviour.ToString().ToLowerInvariant();
        return new WatchedField(field.Path, kind, note, sign.Meaning, [.. points]);
    }
}
