using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Histories;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>
/// Looks through a sample for what is worth following: relations, owners of fields, and counters for each key.
/// </summary>
internal static class RelationSurvey
{
    public const int MostRelations = 64, MostKeys = 8, MostMeasures = 48;

    /// <summary>Often at first, and then now and again for the fields that come later.</summary>
    public static bool IsDue(int age) => age < 3 || age is 8 or 16 || age % 32 == 0;

    /// <summary>The fields that sort events into groups; those with the fewest come first.</summary>
    public static FieldHistory[] Keys(IEnumerable<FieldHistory> fields) =>
        [
            .. fields
                .Where(field => field.IsKey && field.Now is { Distinct: >= 2 })
                .OrderBy(field => field.Book.Usual(Sign.Missing) > 0.5)
                .ThenBy(field => field.Behaviour != Behaviour.Category)
                .ThenBy(field => field.Now!.Distinct)
                .ThenBy(field => field.Path, StringComparer.Ordinal)
                .Take(MostKeys),
        ];

    public static void Run(IReadOnlyList<FieldHistory> fields, SampleTable sample, List<Relation> relations)
    {
        FieldHistory[] calm = [.. fields.Where(field => field.Now is not null && !field.Book.IsOff)], keys = Keys(calm);
        foreach (
            FieldHistory field in calm.Where(field =>
                    field.Now!.Present < 0.98 * sample.Window.Events && !EventLayout.Repeats(field.Path)
                )
                .Take(256)
        )
        {
            field.Owner = OwnerOf(field, keys, sample) ?? field.Owner;
        }

        FieldHistory[] measures =
        [
            .. calm.Where(field => field.Behaviour == Behaviour.Number && !EventLayout.Repeats(field.Path))
                .Take(MostMeasures),
        ];
        foreach (
            FieldHistory field in measures.Where(field =>
                field.CountsFor is null && Interleaves(sample.Numbers(field.Now!))
            )
        )
        {
            field.CountsFor = Array
                .Find(keys, key => CountsUp(Association.Steps(sample.GroupsBy(key.Now!), sample.Numbers(field.Now!))))
                ?.Path;
        }

        // One that was a whim of a few windows gives up its place.
        relations.RemoveAll(relation =>
            relation.Book.Windows >= SignModel.Grown
            && relation.Book.Broken.Count == 0
            && (
                relation.Book[Sign.Order]?.Series.Usual() > 0.3
                || Math.Abs(relation.Book.Usual(Sign.Tie)) < Relation.LeastStrength(relation.Kind) / 2
            )
        );
        HashSet<(RelationKind, string, string)> known =
        [
            .. relations.SelectMany(one =>
                new[] { (one.Kind, one.First, one.Second), (one.Kind, one.Second, one.First) }
            ),
        ];
        relations.AddRange(
            Candidates([.. measures.Where(field => field.IsMeasure)], keys, Labels(calm), sample)
                .OrderByDescending(found => found.Worth)
                .Select(found => found.Relation)
                .Where(found =>
                    known.Add((found.Kind, found.First, found.Second))
                    && known.Add((found.Kind, found.Second, found.First))
                )
                .Take(MostRelations - relations.Count)
                .ToArray()
        );
    }

    private static IEnumerable<(Relation Relation, double Worth)> Candidates(
        FieldHistory[] measures,
        FieldHistory[] keys,
        FieldHistory[] labels,
        SampleTable sample
    )
    {
        IEnumerable<(RelationKind Kind, FieldHistory A, FieldHistory B)> pairs =
        [
            .. measures.SelectMany((a, i) => measures.Take(i).Select(b => (RelationKind.Numbers, b, a))),
            .. keys.SelectMany(key => measures.Select(measure => (RelationKind.Groups, key, measure))),
            .. labels.SelectMany(a =>
                labels
                    .Where(b => b != a && b.Now!.Distinct <= a.Now!.Distinct)
                    .Select(b => (RelationKind.Categories, a, b))
            ),
        ];
        foreach (
            (RelationKind kind, FieldHistory a, FieldHistory b) in pairs.Where(pair =>
                pair.A.Behaviour != Behaviour.Calendar
            )
        )
        {
            double strength = Math.Abs(Relation.Strength(kind, a.Now!, b.Now!, sample));
            if (
                strength
                >= Relation.LeastStrength(kind) + (kind == RelationKind.Numbers ? 0 : 1 / Math.Sqrt(sample.Count))
            )
            {
                yield return (new Relation(kind, a.Path, b.Path), strength);
            }

            // Fields whose ranges are far apart give a swap away by their levels.
            if (
                kind == RelationKind.Numbers
                && Math.Abs(a.Levels.Middle - b.Levels.Middle) < 6 * Math.Max(a.Levels.Spread, b.Levels.Spread)
                && Math.Abs(Math.Log(a.Levels.Spread / b.Levels.Spread)) < Math.Log(30)
                && Association.Order(sample.Numbers(a.Now!), sample.Numbers(b.Now!)) is (var smaller, >= 12 and var all)
                && Math.Min(smaller, all - smaller) <= 0.03 * all
                && strength >= 0.3
            )
            {
                yield return (
                    2 * smaller < all
                        ? new Relation(RelationKind.Order, a.Path, b.Path)
                        : new Relation(RelationKind.Order, b.Path, a.Path),
                    strength
                );
            }
        }
    }

    /// <summary>
    /// The fields whose values come again, so that one may stand for another, as a product does for its price.
    /// </summary>
    private static FieldHistory[] Labels(FieldHistory[] fields) =>
        [
            .. fields
                .Where(field =>
                    field.Behaviour
                        is Behaviour.Number
                            or Behaviour.Code
                            or Behaviour.Category
                            or Behaviour.Id
                            or Behaviour.Text
                    && field.Now!.Distinct >= 2
                    && field.Now.Distinct <= 0.8 * field.Now.Count
                    && !EventLayout.Repeats(field.Path)
                )
                .Take(2 * MostKeys),
        ];

    /// <summary>
    /// What goes up from each event to the next does so in any group too, and counts for none of them.
    /// </summary>
    private static bool Interleaves(double[] numbers)
    {
        int falls = 0;
        for (int i = 1; i < numbers.Length; i++)
        {
            falls += numbers[i] < numbers[i - 1] ? 1 : 0;
        }

        return falls >= 0.15 * numbers.Length;
    }

    private static bool CountsUp(List<float> steps)
    {
        (int falls, int rises) = (0, 0);
        foreach (float step in steps)
        {
            (falls, rises) = (falls + (step < 0 ? 1 : 0), rises + (step > 0 ? 1 : 0));
        }

        return steps.Count >= 40 && falls <= 0.02 * steps.Count && rises >= 0.3 * steps.Count;
    }

    /// <summary>
    /// The key in some of whose groups nearly all events have the field, while in the others none has.
    /// </summary>
    private static Owner? OwnerOf(FieldHistory field, FieldHistory[] keys, SampleTable sample)
    {
        int[] cells = sample.Column(field.Now!);
        foreach (
            FieldHistory key in keys.Where(key =>
                    key != field && !key.Values.TurnOver && key.Now!.Distinct <= KnownValues.MostTracked
                )
                .Where(key => field.Owner is null || field.Owner.Path == key.Path)
        )
        {
            Groups groups = sample.GroupsBy(key.Now!);
            int[] having = new int[groups.Count + 1];
            for (int row = 0; row < cells.Length; row++)
            {
                having[groups.Of[row] + 1] += cells[row] >= 0 ? 1 : 0;
            }

            int[] owners = [.. Enumerable.Range(0, groups.Count).Where(group => having[group + 1] > 0)];
            int size = owners.Sum(group => groups.Sizes[group]), had = having.Sum(), others = cells.Length - size;
            if (
                having[0] == 0
                && had >= Math.Max(6, 0.7 * size)
                && (double)had * others / cells.Length >= 6
                && owners.Length < groups.Count
            )
            {
                return new Owner(
                    key.Path,
                    [.. owners.Select(group => groups.Values[group].Key).Union(field.Owner?.Keys ?? []).Order()]
                );
            }
        }

        return null;
    }
}
