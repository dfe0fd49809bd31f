using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Says what broke between two fields, or in the stream as a whole.</summary>
internal static class RelationSentences
{
    public static string OfStream(SignWatch watch) =>
        watch.Sign == Sign.Repeats
            ? $"{(Math.Abs(watch.Value - 0.5) < 0.06 ? "half" : Figures.Percent(watch.Value) + " of")} the events come twice or more"
        : watch.Value == 0 ? $"no events came (usually about {Figures.Number(watch.Expected, 2)} in a window)"
        : $"the events have nearly stopped ({Figures.Number(watch.Expected, 2)} -> {watch.Value} in a window)";

    public static string Of(Relation relation, string blamed, string other)
    {
        SignWatch watch = relation.Book.Broken[0];
        double left = watch.Value / watch.Expected;
        string usual = watch.Expected > 0 ? "rises and falls with" : "moves against";
        return relation.Kind == RelationKind.Categories ? $"{blamed} no longer matches {other}"
            : relation.Kind == RelationKind.Groups
                ? $"{relation.Second} {(left < 0.25 ? "no longer depends" : "depends much less")} on {relation.First}"
            : left < -0.4
                ? $"{blamed} now {(watch.Expected > 0 ? "moves against" : "rises and falls with")} {other}, the opposite of before"
            : left < 0.4 ? $"{blamed} no longer {usual} {other}"
            : $"{blamed} {usual} {other} much less closely than before";
    }
}
