using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>
/// Judges each window against the recent past: reads every sign, finds those that are broken, and learns the rest.
/// </summary>
internal sealed class BreakJudge(BreakRules rules)
{
    // Sampling noise alone is never more surprising than this, however generous the budget.
    private const double LeastThreshold = 7;

    private static readonly Sign[] Blurring = [Sign.Missing, Sign.Stuck, Sign.Zero, Sign.Whole, Sign.Tenths, Sign.Top];

    private readonly WindowLog _log = new();
    private readonly Snapshots _snapshots = new();

    public StreamHistory History { get; } = new();

    /// <summary>Whether it has seen enough windows to page.</summary>
    public bool IsReady => History.Stream.Age >= rules.LeastHistory;

    /// <summary>How many paths of the latest window were past the limit, and are not watched.</summary>
    public long LeftOut { get; private set; }

    /// <param name="window">Null if it has no events.</param>
    /// <param name="index">Numbers the windows that tile the stream.</param>
    /// <param name="level">The chance that a healthy window may have of a false break, over all signs.</param>
    public BreakReport Judge(Profile? window, long index, PaneSpan span, double level)
    {
        var terms = new Terms(index, rules.For, LeastThreshold, rules.Calendar)
        {
            Start = span.Start,
            LeastHistory = rules.LeastHistory,
        };
        _log.Add(index, span, window);
        bool sparse = window is null || window.Events < 0.1 * History.Stream.Volume.Usual(Sign.Volume);
        var returned = new List<string>();
        SampleTable? sample = window is null ? null : new SampleTable(window);
        if (sample is not null)
        {
            terms = terms with { Threshold = rules.Caution * Math.Max(LeastThreshold, -Math.Log(level)) };
            ReadSigns(sample, terms);

            // The budget is shared by all signs, so that a thousand fields page no more than ten.
            int signs =
                2
                + History.Fields.Sum(field => field.Book.Judged)
                + History.Relations.Sum(relation => relation.Book.Judged);
            terms = terms with { Threshold = rules.Caution * Math.Max(LeastThreshold, Math.Log(signs / level)) };
            JudgeSigns(terms, returned);
        }

        if (
            History.Stream.JudgeVolume(
                window?.Events ?? 0,
                span.Gaps == PaneGaps.None,
                rules.TermsFor(Break.SubjectOf(Sign.Volume.Name), terms)
            )
        )
        {
            returned.Add(Break.SubjectOf(Sign.Volume.Name));
        }

        var report = new BreakReport(new BreakTeller(History, sample, _log, _snapshots, rules).Tell())
        {
            Suspect = sample is not null && History.Fields.Exists(field => field.Book.IsSuspect),
            Returned = returned,
            Sparse = sparse,
        };
        if (sample is not null)
        {
            Learn(sample, index);
        }

        return report;
    }

    public void Forget(Predicate<string> paths)
    {
        History.Forget(field => paths(field.Path));
        _snapshots.Forget(paths);
    }

    public void Write(BinaryWriter writer) =>
        writer.WriteSections(
            ("history", History.Write),
            ("log", _log.Write),
            ("snapshots", _snapshots.Write),
            ("events", _snapshots.WriteEvents)
        );

    public void Read(BinaryReader reader) =>
        reader.ReadSections(
            ("history", History.Read),
            ("log", _log.Read),
            ("snapshots", _snapshots.Read),
            ("events", _snapshots.ReadEvents)
        );

    private void ReadSigns(SampleTable sample, in Terms terms)
    {
        LeftOut = History.Meet(sample.Window, terms.Index) + sample.Window.LeftOut;
        foreach (FieldHistory field in History.Fields)
        {
            FieldSigns.Read(field, sample.Window, sample, History.Stream.Age, terms);
            CounterSigns.Read(field, sample);
        }

        History.Segments.Read(History.Fields, sample, terms);
        History.Relations.ForEach(relation =>
            relation.Read(History[relation.First]!, History[relation.Second]!, sample)
        );
        History.Stream.ReadRepeats(sample.Window);
    }

    private void JudgeSigns(in Terms terms, List<string> returned)
    {
        SignBook repeats = History.Stream.Repeats;
        if (repeats.Judge(rules.TermsFor(Break.SubjectOf(Sign.Repeats.Name), terms)))
        {
            returned.Add(Break.SubjectOf(Sign.Repeats.Name));
        }

        foreach (FieldHistory field in History.Fields)
        {
            if (field.Book.Judge(rules.TermsFor(field.Path, terms)) || field.Values.Left)
            {
                field.Reverted();
                returned.Add(field.Path);
            }

            if (field.Book.Broken.Count > 0)
            {
                Excuse(field, repeats.IsOff);
            }

            field.Book.Conclude(terms);
        }

        // Events that have lost a field, or its precision, are more often alike.
        repeats.Broken.RemoveAll(copies => History.Fields.Exists(field => field.Book.Broken.Exists(watch =>
            Blurring.Contains(watch.Sign) && Math.Abs(watch.Since - copies.Since) <= 1)));
        repeats.Conclude(terms);
        foreach (Relation relation in History.Relations)
        {
            if (relation.Book.Judge(rules.TermsFor(relation.Second, terms) with { Only = 0 }))
            {
                returned.AddRange([relation.First, relation.Second]);
            }

            relation.Book.Conclude(terms);
            foreach (
                SignWatch broken in History[relation.First]!
                    .Book.Broken.Take(1)
                    .Concat(History[relation.Second]!.Book.Broken.Take(1))
            )
            {
                relation.Book.Unlearn(broken.Since);
            }
        }
    }

    /// <param name="copies">
    /// Whether events come twice, which makes ids repeat and counters linger by no fault of theirs.
    /// </param>
    private void Excuse(FieldHistory field, bool copies) =>
        field.Book.Broken.RemoveAll(watch =>
            field.IsKeyOnly
            || !rules.Counts(field, watch)
            || (
                copies
                && (
                    watch.Sign == Sign.Unique
                    || watch.Sign == Sign.Step
                    || (watch.Sign == Sign.Stuck && watch.Key == CounterSigns.ForEachKey)
                )
            )
        );

    private void Learn(SampleTable sample, long index)
    {
        History.Segments.Learn();
        if (RelationSurvey.IsDue(History.Stream.Age - 1))
        {
            RelationSurvey.Run(History.Fields, sample, History.Relations);
        }

        if (rules.GivesEvidence)
        {
            _snapshots.Learn(History, sample.Window.Events, index);
            var maker = new EvidenceMaker(_log, _snapshots, rules.ShowsEvents ? sample : null, rules.HasOffsets);
            _snapshots.LearnEvents(History, index, maker.FirstEvents);
        }

        foreach (FieldHistory field in History.Fields)
        {
            field.Learn(index);
            field.Now = null;
        }
    }
}
