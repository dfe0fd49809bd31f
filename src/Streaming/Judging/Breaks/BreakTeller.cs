using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>
/// Turns the broken signs of one window into breaks: one for each thing that went wrong, with its fields and its
/// sentence.
/// </summary>
/// <param name="sample">Null for a window with no events.</param>
internal sealed class BreakTeller(
    StreamHistory history,
    SampleTable? sample,
    WindowLog log,
    Snapshots snapshots,
    BreakRules rules
)
{
    // A broken upstream can break a thousand fields at once, and nobody reads that many.
    private const int MostExplained = 8;

    private readonly List<(int Rank, Break Break)> _told = [];

    public IReadOnlyList<Break> Tell()
    {
        foreach (
            SignBook book in new[] { history.Stream.Volume, sample is null ? null : history.Stream.Repeats }
                .OfType<SignBook>()
                .Where(Counts)
        )
        {
            SignWatch watch = book.Broken[0];
            Add(
                watch.Sign == Sign.Volume ? BreakKind.Volume : BreakKind.Break,
                [],
                watch,
                RelationSentences.OfStream(watch),
                null,
                null
            );
        }

        if (
            sample is not null
            && (
                history.Fields.Exists(field => Counts(field.Book))
                || history.Relations.Exists(relation => Counts(relation.Book))
            )
        )
        {
            List<FieldHistory> broken =
            [
                .. history.Fields.Where(field => Counts(field.Book)).OrderBy(field => Plainest(field).Sign.Rank),
            ];
            TellRenames(broken);
            TellSwaps(broken);
            broken.ForEach(TellField);
            TellRelations();
        }

        return [.. _told.OrderBy(one => one.Rank).Select(one => one.Break)];
    }

    private static bool Counts(SignBook book) => book.Broken.Count > 0 && !book.IsRoutine;

    private static bool IsGone(FieldHistory field) => field.Now is null && field.Book.Broken[0].Sign == Sign.Missing;

    /// <summary>The sign that says best what happened.</summary>
    private static SignWatch Plainest(FieldHistory field)
    {
        List<SignWatch> broken = field.Book.Broken;
        SignWatch? Of(Sign sign) => broken.Find(watch => watch.Sign == sign);
        SignWatch first = broken[0];

        // When all numbers move, some of them are new or far out, which is beside the point.
        bool lostSign = first.Sign == Sign.Negative && first.Value == 0;
        if (
            Of(Sign.Middle) is { } middle
            && first.Sign.Rank >= Sign.Newcomer.Rank
            && field.Values.Top.Count < 0.2 * field.Now!.Count
            && !lostSign
        )
        {
            return middle;
        }

        // Rounding and repeating both make a few values common.
        if (first.Sign == Sign.Newcomer && first.Value < 0.2)
        {
            return (Of(Sign.Whole) ?? Of(Sign.Tenths)) is { Value: > 0.9 } rounded ? rounded : Of(Sign.Unique) ?? first;
        }

        // The value that vanished is why the others rose.
        return first.Sign == Sign.Value
            ? broken.Find(watch => watch.Sign == Sign.Value && watch.Value == 0) ?? first
            : first;
    }

    private void TellRenames(List<FieldHistory> broken)
    {
        foreach (FieldHistory gone in broken.FindAll(IsGone))
        {
            double had = 1 - gone.Book.Usual(Sign.Missing);
            FieldHistory? heir = broken
                .Where(field =>
                    field.Book.Broken[0] is var watch
                    && watch.Sign == Sign.Appears
                    && Math.Abs(watch.Since - gone.Book.Broken[0].Since) <= 1
                    && Math.Abs(watch.Value - had) <= 0.25 * had
                    && gone.Book.Usual(Sign.Type, (long)field.Now!.MainKind) > 0.5
                )
                .MaxBy(field => Likeness(gone, field));
            if (heir is not null)
            {
                broken.RemoveAll(field => field == gone || field == heir);
                Add(
                    BreakKind.Schema,
                    [gone, heir],
                    gone.Book.Broken[0],
                    $"{gone.Path} looks renamed to {heir.Path}",
                    null,
                    null
                );
            }
        }
    }

    private static double Likeness(FieldHistory gone, FieldHistory heir) =>
        gone.Path.ToUpperInvariant().Intersect(heir.Path.ToUpperInvariant()).Count()
            / (double)gone.Path.ToUpperInvariant().Union(heir.Path.ToUpperInvariant()).Count()
        + (Math.Abs(heir.Levels.Middle - gone.Book.Usual(Sign.Middle)) <= gone.Spread ? 1 : 0)
        + (gone.Values.Tracked.ContainsKey(heir.Values.Top.Key) ? 1 : 0);

    private void TellSwaps(List<FieldHistory> broken)
    {
        IEnumerable<(FieldHistory, FieldHistory, SignWatch)> swaps =
        [
            .. history
                .Relations.Where(relation => relation.Kind == RelationKind.Order && Counts(relation.Book))
                .Select(relation => (history[relation.First]!, history[relation.Second]!, relation.Book.Broken[0]))
                .Where(pair =>
                    Swaps.Fit(pair.Item1, pair.Item2) < 1 || (!Counts(pair.Item1.Book) && !Counts(pair.Item2.Book))
                ),
            .. broken
                .Take(2 * MostExplained)
                .SelectMany(a =>
                    history.Fields.Where(b => b != a && Swaps.AreEvident(a, b)).Select(b => (a, b, Plainest(a)))
                ),
        ];
        var taken = new HashSet<FieldHistory>();
        foreach (
            (FieldHistory a, FieldHistory b, SignWatch watch) in swaps.OrderBy(pair =>
                Swaps.Fit(pair.Item1, pair.Item2)
            )
        )
        {
            if (!taken.Contains(a) && !taken.Contains(b))
            {
                taken.UnionWith([a, b]);
                Add(
                    BreakKind.Break,
                    [a, b],
                    watch,
                    $"{a.Path} and {b.Path} look swapped",
                    null,
                    null,
                    rank: Sign.Repeats.Rank
                );
            }
        }

        broken.RemoveAll(taken.Contains);
    }

    private void TellField(FieldHistory field)
    {
        SignWatch watch = Plainest(field);
        Flare? flare = history.Segments.Found.GetValueOrDefault(field.Path);
        Offenders? offenders = _told.Count < MostExplained ? Offenders.Of(field, watch, sample!, flare) : null;
        Culprit? culprit =
            offenders is null || (watch.Sign == Sign.Missing && field.Now is null)
                ? null
                : Culprit.Find(field, offenders, history.Fields, sample!);
        if (culprit is null && flare is not null && offenders is not null && watch.Sign == Sign.Segment)
        {
            int[] rows =
            [
                .. Enumerable
                    .Range(0, sample!.Count)
                    .Where(row =>
                        offenders.Rows[row] == true && sample.At(sample.Window[flare.Key], row)?.Key == flare.Value.Key
                    ),
            ];
            culprit = new Culprit(flare.Key, [sample.TextOf(flare.Value)], rows);
        }

        bool schema = watch.Sign == Sign.Appears || watch.Sign == Sign.Type || IsGone(field);
        string sentence = new FieldBreakSentence(field, watch, sample!, offenders, culprit, flare).ToString();
        Add(
            schema ? BreakKind.Schema : BreakKind.Break,
            [field],
            watch,
            sentence,
            offenders,
            culprit,
            watch.Sign == Sign.Value && watch.Value == 0 ? Sign.Stuck.Rank : null
        );
    }

    /// <summary>
    /// A relation ends when either field breaks, so it is told only if neither has. The field in most of them is
    /// blamed.
    /// </summary>
    private void TellRelations()
    {
        List<Relation> ended =
        [
            .. history.Relations.Where(relation =>
                relation.Kind != RelationKind.Order
                && Counts(relation.Book)
                && new[] { relation.First, relation.Second }.All(path =>
                    history[path]!.Book.Broken.Count == 0 && !_told.Exists(one => one.Break.Fields.Contains(path))
                )
            ),
        ];
        while (ended.Count > 0)
        {
            string blamed = ended
                .SelectMany(relation => new[] { relation.Second, relation.First })
                .CountBy(path => path)
                .MaxBy(path => path.Value)
                .Key;
            Relation strongest = ended
                .Where(relation => relation.First == blamed || relation.Second == blamed)
                .MaxBy(relation => Math.Abs(relation.Book.Broken[0].Expected))!;
            string other = strongest.First == blamed ? strongest.Second : strongest.First;
            ended.RemoveAll(relation => relation.First == blamed || relation.Second == blamed);
            Add(
                BreakKind.Break,
                [history[blamed]!, history[other]!],
                strongest.Book.Broken[0],
                RelationSentences.Of(strongest, blamed, other),
                null,
                null
            );
        }
    }

    private void Add(
        BreakKind kind,
        FieldHistory[] fields,
        SignWatch watch,
        string sentence,
        Offenders? offenders,
        Culprit? culprit,
        int? rank = null
    )
    {
        long since = fields.SelectMany(field => field.Book.Broken).Append(watch).Min(one => one.Since);
        sentence +=
            log.SchemaSince(since) is { } schema && _told.Count == 0 && kind != BreakKind.Volume
                ? $", since the schema became {schema}"
                : "";
        double size =
            Math.Abs(watch.Value - watch.Expected) is var gap && watch.Sign.IsLogarithmic ? Math.Pow(10, gap) : gap;
        var broken = new Break(
            kind,
            [.. fields.Select(field => field.Path)],
            watch.Sign.Name,
            watch.Side > 0 ? Direction.Rises : Direction.Falls,
            size,
            sentence
        )
        {
            Segment = culprit is null
                ? null
                : new Dictionary<string, string> { [culprit.Key] = string.Join(", ", culprit.Values) },
            Since = since,
            Began = log.StartOf(since),
            Evidence =
                rules.GivesEvidence && _told.Count < MostExplained
                    ? new EvidenceMaker(log, snapshots, rules.ShowsEvents ? sample : null, rules.HasOffsets).Of(
                        watch,
                        fields,
                        sample?.Window.Events ?? 0,
                        offenders,
                        culprit
                    )
                    : null,
        };
        _told.Add((rank ?? watch.Sign.Rank, broken));
    }
}
