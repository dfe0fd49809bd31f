using Driftd.Streaming.Judging.Signs;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>
/// The segment that explains a break: a few values of one field, in which nearly all events offend and outside which
/// few do.
/// </summary>
/// <param name="Rows">The sample's offending events in it.</param>
internal sealed record Culprit(string Key, IReadOnlyList<string> Values, IReadOnlyList<int> Rows)
{
    private const int MostValues = 8, MostKeys = 64;
    private const double LeastRate = 0.7, LeastExplained = 0.8, LeastSurprise = 12;

    public string Listed => Values.Count == 1 ? Values[0] : $"{string.Join(", ", Values.SkipLast(1))} or {Values[^1]}";

    public static Culprit? Find(
        FieldHistory broken,
        Offenders offenders,
        IEnumerable<FieldHistory> fields,
        SampleTable sample
    ) =>
        fields
            .Where(key =>
                key != broken
                && key.Now is { Distinct: >= 2 }
                && (key.IsKey || key.Behaviour == Behaviour.Id)
                && key.Book.Broken.Count == 0
            )
            .Take(MostKeys)
            .Select(key => Explain(key, offenders, sample))
            .Where(found => found.Surprise >= LeastSurprise)
            .OrderByDescending(found => found.Surprise)
            .FirstOrDefault()
            .Culprit;

    private static (Culprit? Culprit, double Surprise) Explain(
        FieldHistory key,
        Offenders offenders,
        SampleTable sample
    )
    {
        Groups groups = sample.GroupsBy(key.Now!);
        (int[] sizes, int[] hits) = (new int[groups.Count + 1], new int[groups.Count + 1]);
        for (int row = 0; row < sample.Count; row++)
        {
            sizes[groups.Of[row] + 1] += offenders.Rows[row] is null ? 0 : 1;
            hits[groups.Of[row] + 1] += offenders.Rows[row] == true ? 1 : 0;
        }

        (double all, double offending) = (sizes.Sum(), hits.Sum());
        double rate = offending / all, cost = Math.Log(groups.Count);
        double Evidence(int group) => -hits[group + 1] * Math.Log(rate);
        int[] chosen =
        [
            .. Enumerable
                .Range(0, groups.Count)
                .Where(group => hits[group + 1] >= LeastRate * sizes[group + 1] && Evidence(group) > cost),
        ];
        (double inside, double explained) = (
            chosen.Sum(group => sizes[group + 1]),
            chosen.Sum(group => hits[group + 1])
        );
        double rest = (offending - explained) / (all - inside), usual = Math.Min(offenders.Usual, rate);
        bool explains = chosen.Length is > 0 and <= MostValues && inside <= 0.75 * all && inside >= 6
            && rest - usual <= ((1 - LeastExplained) * (rate - usual)) + (3 * Math.Sqrt(usual / all));
        if (!explains)
        {
            return (null, 0);
        }

        int[] rows =
        [
            .. Enumerable
                .Range(0, sample.Count)
                .Where(row => offenders.Rows[row] == true && chosen.Contains(groups.Of[row])),
        ];
        string[] values =
        [
            .. chosen.Select(group => sample.TextOf(groups.Values[group])).Order(StringComparer.Ordinal),
        ];
        return (
            new Culprit(key.Path, values, rows),
            chosen.Sum(group => Evidence(group) - cost) - (inside - explained)
        );
    }
}
