using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Breaks;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Pipeline.Comparing;

/// <summary>
/// What differs between two files in the parts of their events that the tests of the plan do not see whole.
/// </summary>
internal static class ProfileFindings
{
    private const int Lessons = 8;

    // A later file has later ids and times, and an export spells times as it likes.
    private static readonly Sign[] OfIds =
    [
        Sign.Missing,
        Sign.Stuck,
        Sign.Newcomer,
        Sign.Top,
        Sign.Unique,
        Sign.Type,
        Sign.Trait,
        Sign.Shape,
        Sign.Length,
        Sign.Content,
        Sign.Respelt,
    ];

    private static readonly Sign[] OfTimes = [Sign.Missing, Sign.Stuck];

    /// <summary>
    /// The reference is taught as the whole past of a stream, and the other file judged as its next window.
    /// </summary>
    public static IEnumerable<Finding> Of(FilePair files, double alpha)
    {
        if (files is not { Reference.Profile: { } before, Current.Profile: { } after })
        {
            return [];
        }

        var judge = new BreakJudge(new BreakRules(For: 1, new Calendar(0, TimeZoneInfo.Utc))
        {
            LeastHistory = 2,
            Caution = 1 + ((double)after.Events / before.Events),
            Counts = (field, watch) => IsNews(files.Reference.Plan.Schema.Named(field.Path), field, watch),
        });
        for (int lesson = 0; lesson < Lessons; lesson++)
        {
            judge.Judge(before, lesson, PaneSpan.Empty, alpha / 10);
        }

        return judge
            .Judge(after, Lessons, PaneSpan.Empty, alpha / 10)
            .Breaks.Where(broken => broken.Fields.Count < 2)
            .Select(AsFinding);
    }

    private static bool IsNews(Field? planned, FieldHistory field, SignWatch watch) =>
        watch.Sign != Sign.Appears
        && (
            field.Behaviour == Behaviour.Time || planned?.Kind == FieldKind.Time
                ? OfTimes.Contains(watch.Sign)
                : EventLayout.Repeats(field.Path)
                    || watch.Sign == Sign.Segment
                    || (
                        planned is null or { Kind: FieldKind.Ignored or FieldKind.Text }
                        && OfIds.Contains(watch.Sign)
                        && !(
                            watch.Sign == Sign.Type
                            && watch.Key is (long)ValueKind.Number or (long)ValueKind.Quoted
                            && field.ShareOf(ValueKind.Text) < 0.5
                        )
                    )
        );

    private static Finding AsFinding(Break broken) => broken.Fields is [string field]
        ? new Finding(FindingKind.Break, field, broken.Summary[(field.Length + 1)..])
        : new Finding(FindingKind.Break, null, broken.Summary);
}
