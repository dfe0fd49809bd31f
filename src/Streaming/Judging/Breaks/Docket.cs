using System.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Baselines;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Judging.Fields;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>The episodes of a monitor: it opens them from suspects, follows them, and closes or settles them.</summary>
[Stored]
internal sealed class Docket
{
    private const int MostPast = 256, MostPanes = 128, HabitAfter = 2;

    // An episode is put into words again after this many events, and then after four times as many as it has lasted.
    private const int FirstRetelling = 96, LongestRetelling = 8192;

    private readonly List<PastEpisode> _past = [];
    private readonly List<Former> _formers = [];
    private readonly Dictionary<string, Excuse> _excuses = [];
    private readonly List<PaneEnd> _panes = [];

    [NonSerialized]
    private History _history = null!;

    [NonSerialized]
    private BreakRules _rules = null!;

    public List<Episode> Open { get; } = [];

    public SegmentScan Segments { get; } = new();

    /// <summary>The subjects that are back at the level from before they settled, until that has been reported.</summary>
    public List<string> Returned { get; } = [];

    /// <summary>Whether a report would differ from the last.</summary>
    [field: NonSerialized]
    public bool HasNews { get; set; }

    public void Link(History history, BreakRules rules)
    {
        (_history, _rules) = (history, rules);
        _formers.RemoveAll(former => history[former.Episode.Subject] is null);
        _formers.ForEach(former => former.Model.Column = history[former.Episode.Subject]!.Column);
        Open.RemoveAll(episode => SubjectOf(episode) is null);
    }

    public void Clear()
    {
        Open.Clear();
        _panes.Clear();
    }

    public void RetellAll() => Open.FindAll(episode => !episode.IsMending).ForEach(episode => Retell(episode, SubjectOf(episode)!));

    /// <summary>Why a field has lately not been paged for.</summary>
    public string? ExcuseOf(string path) =>
        _excuses.GetValueOrDefault(path) is { } excuse && _history.Events.Count - excuse.Last < Tuning.Grown
            ? $"lately not paged for: {Exemption.All.First(one => one.Name == excuse.Name).Note}"
            : Open.Exists(episode => episode.Subject == path && episode.RoutineUntil is not null)
                ? "not paged for now: it does this by the calendar"
                : null;

    /// <param name="tiles">Whether a window ends with the pane.</param>
    public void EndPane(long index, bool tiles, in Stride latest)
    {
        _panes.RemoveRange(0, Math.Max(0, _panes.Count + 1 - MostPanes));
        _panes.Add(new PaneEnd(index, _history.Events.Count));
        foreach (Episode former in _formers.Select(former => former.Episode).Where(_ => tiles))
        {
            former.CalmWindows = former.IsCalm ? former.CalmWindows + 1 : 0;
        }

        foreach (Episode episode in tiles ? Open.ToArray() : [])
        {
            (episode.Windows, episode.CalmWindows) = (episode.Windows + 1, episode.IsCalm ? episode.CalmWindows + 1 : 0);
            if (episode.Windows == _rules.Waits)
            {
                episode.Told = episode.Told with { Opened = _history.Events.Where(_history.Events.Count - 1) };
            }

            if (episode.IsOver(latest, _rules) && Open.Contains(episode))
            {
                End(episode, SubjectOf(episode)!, latest);
            }
        }
    }

    /// <summary>Reads what only open episodes ask for: their segments, and the models of fields that have settled.</summary>
    public void Read(Marks marks)
    {
        ref readonly Stride stride = ref marks.Stride;
        foreach (Episode episode in Open.Concat(_formers.Select(former => former.Episode)))
        {
            if (episode.Standout is { } standout && _history[standout.Key] is { } key)
            {
                var field = _formers.Find(former => former.Episode == episode)?.Model ?? _history[episode.Subject]!;
                (uint hits, uint among) = SegmentSign.In(field, standout.Way, stride.Word);
                marks.Subject = field;
                marks.Add(SignList.Segment, hits, among & key.Present & Bits.Equal(key.Column.Keys(stride.Word), standout.Value), standout.Way);
            }
        }

        foreach ((FieldModel model, _) in _formers)
        {
            _history.LinkParent(model);
            model.Observe(stride, _rules.Calendar);
            SignList.Read(model, marks);
            model.Learn(stride, _history.Events);
        }

        marks.Suspects.RemoveAll(suspect => suspect.Sign is SegmentSign || _formers.Exists(former => former.Model == suspect.Subject));
    }

    public bool IsIdle => Open.Count + _formers.Count == 0;

    /// <summary>Acts on a stride whose marks have all been read.</summary>
    public void Judge(Marks marks)
    {
        Stride stride = marks.Stride;
        foreach (Former former in _formers.ToArray())
        {
            Episode episode = former.Episode;
            episode.Follow(former.Model.Find(episode.Sign, episode.Part), stride);

            // To the model of the new level a repair is a break.
            if (episode.IsOver(stride, _rules) || (episode.IsMending && marks.Suspects.Exists(suspect => suspect.Subject.Name == episode.Subject)))
            {
                marks.Suspects.RemoveAll(suspect => suspect.Subject.Name == episode.Subject);
                Revert(episode.Subject, stride);
                Returned.Add(episode.Subject);
            }
        }

        foreach (Episode episode in Open.ToArray().Where(Open.Contains))
        {
            Follow(episode, marks);
        }

        foreach (IGrouping<Subject, Suspect> suspects in marks.Suspects.GroupBy(suspect => suspect.Subject).OrderBy(like => like.Key is not FieldModel))
        {
            Consider(suspects, marks);
        }
    }

    /// <summary>Opens an episode for each segment that stands out.</summary>
    public void Scan(Marks marks)
    {
        RecentEvents events = _history.Events;
        foreach ((FieldModel field, Standout standout, Excess excess) in Segments.Scan(_history, _rules, marks.Threshold))
        {
            if (field.IsHeld)
            {
                continue;
            }

            field.Forget(watch => watch.Sign == SignList.Segment.Name);
            Watch watch = field.WatchOf(SignList.Segment.Rank, SignList.Segment.Name, standout.Way);
            watch.Seed(field.Count, excess.Usual, 0, 1);
            Column key = _history[standout.Key]!.Column;
            for (long word = events.First >> 5; word < events.Count >> 5; word++)
            {
                (uint hits, uint among) = SegmentSign.In(field, standout.Way, word);
                among &= key.Present(word) & Bits.Equal(key.Keys(word), standout.Value);
                watch.Add(new Stride(word, uint.MaxValue, TimeText.None), hits & among, among, teaches: false, []);
            }

            var suspect = new Suspect(field, SignList.Segment, watch, excess);
            if (_rules.Weigh(suspect) == Weight.Fault && !IsExcused(suspect, marks))
            {
                Begin(suspect, Weight.Fault, marks.Stride, standout);
            }
        }
    }

    /// <summary>Takes the present level of a subject as normal. The old one is kept, to tell a repair by.</summary>
    public void Settle(string name, in Stride stride)
    {
        foreach (Episode episode in Open.FindAll(episode => episode.Subject == name || (episode.Told.Fields is [string blamed, _] && blamed == name)))
        {
            (episode.IsSettled, HasNews) = (true, true);
            if (episode.Weight != Weight.Fault)
            {
                Open.Remove(episode);
            }
            else if (SubjectOf(episode) is FieldModel field)
            {
                Open.Remove(episode);
                _formers.RemoveAll(former => former.Episode.Subject == name);
                _formers.Add(new Former(field, episode));
                _history.Replace(field, field.Successor(
                    watch => episode.Off.Contains(Episode.NameOf(watch)) || watch.Sign == SignList.Appears.Name, stride));
                _history.Ties.RemoveAll(tie => tie.FirstPath == name || tie.SecondPath == name);
                if (episode.Standout is { } standout)
                {
                    Segments.Allow(name, standout);
                }
            }
        }

        Open.RemoveAll(episode => SubjectOf(episode) is null);
        HoldTies(stride);
    }

    /// <summary>Undoes <see cref="Settle"/>.</summary>
    public void Revert(string name, in Stride stride)
    {
        foreach (Episode episode in Open.Where(episode => episode.IsSettled && episode.Told.Subjects[0] == name))
        {
            (episode.IsSettled, HasNews) = (false, true);
        }

        if (_formers.Find(former => former.Episode.Subject == name) is { } former)
        {
            _formers.Remove(former);
            Open.RemoveAll(episode => episode.Subject == name);
            former.Model.Release(stride);
            _history.Replace(_history[name]!, former.Model);
            _history.Ties.RemoveAll(tie => tie.FirstPath == name || tie.SecondPath == name);
            Open.RemoveAll(episode => SubjectOf(episode) is null);
            if (former.Episode.Standout is { } standout)
            {
                Segments.Allow(name, standout, allowed: false);
            }

            Remember(former.Episode, stride.Time);
            HasNews = true;
        }
    }

    private Subject? SubjectOf(Episode episode) =>
        _history[episode.Subject] ?? (episode.Subject == _history.Stream.Name ? _history.Stream : (Subject?)_history.Ties.Find(tie => tie.Name == episode.Subject));

    private void Follow(Episode episode, Marks marks)
    {
        (Stride stride, Subject subject, bool wasCalm) = (marks.Stride, SubjectOf(episode)!, episode.IsCalm);
        Watch? watch = subject.Find(episode.Sign, episode.Part);
        episode.Follow(watch, stride);
        if (episode.Weight == Weight.Fault && episode.IsCalm && !wasCalm)
        {
            // The spans still hold the fault, and would be off for long after it.
            subject.Watches.ForEach(one => one.Restart());
            marks.Suspects.RemoveAll(suspect => suspect.Subject == subject);
        }

        // A change is learnt while it goes on, so it ends at the latest when the longest span has passed.
        if (watch is null || episode.IsOver(stride, _rules) || (episode.Weight == Weight.Change && stride.End - episode.OpenedAt > Tuning.Grown))
        {
            End(episode, subject, stride);
            marks.Suspects.RemoveAll(suspect => suspect.Subject == subject && episode.Weight == Weight.Fault);
        }
        else if (episode.IsSettled)
        {
            if (stride.End - episode.OpenedAt > Tuning.GenerationValues)
            {
                // No repair is coming.
                Open.Remove(episode);
                _history.StartAfresh(subject);
                HoldTies(stride);
            }
        }
        else if (episode.RoutineUntil < stride.Time && episode.Latest.Offended == stride.End)
        {
            (episode.RoutineUntil, HasNews) = (null, true);
            episode.Told = episode.Told with { Opened = _history.Events.Where(stride.End - 1) };
        }
        else if (stride.End >= episode.RetoldAt && episode.Latest.Offended == stride.End && episode.Weight == Weight.Fault)
        {
            Retell(episode, subject);
        }
    }

    private static readonly string? DT = Environment.GetEnvironmentVariable("DT"); //TRACE
    private void T(Suspect s, string what) { if (DT is not null && (s.Subject.Name.Contains(DT) || (DT == "open" && what.StartsWith("OPEN")))) Console.Error.WriteLine($"T {_history.Events.Count} {s.Subject.Name} {(s.Subject as FieldModel)?.Role} {s.Sign.Name}/{s.Watch.Part} {(s.Excess.Rises ? "+" : "-")} {s.Excess.Offenders}/{s.Excess.Values} u={s.Excess.Usual:g3} r={s.Excess.Record:g3} q={s.Excess.Normal:g3} d={s.Excess.Dispersion:g3} S={s.Excess.Surprise:f0} o={s.Excess.Odds:g3} {what}"); } //TRACE
    private void Consider(IGrouping<Subject, Suspect> suspects, Marks marks)
    {
        foreach (Suspect s in DT is null ? [] : suspects.ToArray()) T(s, _rules.Weigh(s).ToString()); //TRACE
        foreach (
            (Suspect suspect, Weight weight) in suspects.Select(suspect => (suspect, Weight: _rules.Weigh(suspect)))
                .Where(one => one.Weight == Weight.Fault || (one.Weight == Weight.Change && one.suspect.Excess is { Values: >= Tuning.Lasting, Past: >= Tuning.Grown }))
                .OrderByDescending(one => one.Weight).ThenBy(one => one.suspect.Sign.Rank).ThenByDescending(one => one.suspect.Excess.Surprise)
        )
        {
            Subject subject = suspect.Subject;
            Episode? open = Open.Find(episode => episode.Subject == subject.Name);
            if (open is { Weight: Weight.Fault })
            {
                Grow(open, suspect, weight, marks);
            }
            else if (!subject.IsHeld && (open is null || weight == Weight.Fault) && !IsExcused(suspect, marks))
            {
                Open.RemoveAll(episode => episode == open);
                Begin(suspect, weight, marks.Stride);
            }
        }

        if (Open.Find(episode => episode.Subject == suspects.Key.Name) is { Weight: Weight.Fault } broken)
        {
            suspects.ToList().ForEach(broken.Note);
        }
    }

    /// <summary>Another sign takes over if it says it better, or if the episode's own has gone quiet.</summary>
    private void Grow(Episode episode, Suspect suspect, Weight weight, Marks marks)
    {
        string name = Episode.NameOf(suspect.Watch);
        bool isNew = !episode.Off.Contains(name), quiet = episode.IsCalm || marks.Stride.End - episode.Latest.Read > Stride.Kept / 4;
        episode.Off.AddRange(isNew ? [name] : []);
        bool plainer = isNew && suspect.Sign.Rank < SignList.Named(episode.Sign).Rank && suspect.Excess.Share >= 0.5 * Math.Min(0.5, episode.Excess.Share);
        // For a new field to go again is its repair.
        bool mends = episode.Sign == SignList.Appears.Name && suspect.Sign is MissingSign;
        if (weight == Weight.Fault && (quiet || plainer) && !mends && !IsExcused(suspect, marks))
        {
            episode.Standout = null;
            episode.Take(suspect, _history.Events);
            Retell(episode, suspect.Subject);
        }
    }

    private bool IsExcused(Suspect suspect, Marks marks)
    {
        (long now, string name) = (marks.Stride.End, suspect.Subject.Name);
        Excuse? last = _excuses.GetValueOrDefault(name) is { } known && now - known.Last <= 2 * Stride.Kept ? known : null;
        long onset = Episode.Onset(suspect, _history.Events), shown = Math.Max(onset, _history.Events.First);
        if (shown == onset && (suspect.Watch.In(shown >> 5, suspect.Excess.Rises).Offenders >> (int)shown & 1) == 0)
        {
            // No offender is left among the latest events.
            return true;
        }

        var facts = new Exemption.Case(_history, _rules, Open, marks.Threshold, last is null || onset > last.Last ? 0 : Math.Max(0, onset - last.First));
        if (Exemption.All.FirstOrDefault(one => !_rules.Without.Contains(one.Name) && one.Applies(suspect, facts)) is not { } exemption)
        {
            return false;
        }

        // One actor's new value says nothing of how often everyone has one, and as a record it would hide a placeholder.
        if (exemption.Name == Exemption.Actor && suspect.Sign is PlaceholderSign)
        {
            suspect.Watch.Taint();
        }

        if (_excuses.Count > Limits.Paths)
        {
            _excuses.Clear();
        }

        T(suspect, "excused " + exemption.Name); //TRACE
        _excuses[name] = new Excuse(exemption.Name, onset - facts.Lasted, now);
        return true;
    }

    private void Begin(Suspect suspect, Weight weight, in Stride stride, Standout? standout = null)
    {
        var episode = new Episode { Subject = suspect.Subject.Name, Weight = weight, OpenedAt = stride.End, Standout = standout };
        episode.Take(suspect, _history.Events);
        episode.Off.Add(Episode.NameOf(suspect.Watch));
        episode.RoutineUntil = _rules.Without.Contains(Exemption.Routine) ? null : RoutineUntil(episode);
        T(suspect, "OPEN " + weight); //TRACE
        Open.Add(episode);
        Retell(episode, suspect.Subject);
        if (weight == Weight.Fault)
        {
            suspect.Subject.Hold();
            HoldTies(stride);
        }
    }

    private void Retell(Episode episode, Subject subject)
    {
        long now = _history.Events.Count, from = episode.From;
        episode.Told = new BreakWriter(_history, _rules).Tell(episode, subject, Open.IndexOf(episode) < BreakWriter.MostExplained) with
        {
            Opened = episode.Told?.Opened ?? _history.Events.Where(now - 1),
            Since = episode.Told?.Since ?? _panes.FindLast(pane => pane.Events <= from)?.Index ?? (_panes.Count > 0 ? _panes[0].Index - 1 : 0),
        };
        (episode.RetoldAt, HasNews) = (now + Math.Clamp(3 * (now - episode.OpenedAt), FirstRetelling, LongestRetelling), true);
    }

    private void End(Episode episode, Subject subject, in Stride stride)
    {
        Open.Remove(episode);
        HasNews = true;
        if (episode.Weight != Weight.Fault)
        {
            return;
        }

        if (episode.IsSettled)
        {
            Returned.Add(episode.Told.Subjects[0]);
        }
        else if (!_rules.Without.Contains(Exemption.Habit) && IsHabit(episode))
        {
            episode.Lessons.ForEach(lesson => subject.Find(lesson.Sign, lesson.Part)?.Baseline?.Learn(lesson.Scale, lesson.Hits, lesson.Values));
        }

        Remember(episode, _history.Events.Where(episode.Latest.Offended - 1).Time?.ToUnixTimeMilliseconds() ?? TimeText.None);
        subject.Forget(watch => watch.Sign == SignList.Segment.Name || watch.Sign == SignList.Appears.Name);
        subject.Release(stride);
        HoldTies(stride);
        if (episode.Sign == SignList.Appears.Name)
        {
            // It is new again if it comes back.
            _history.Forget(field => field == subject);
            Link(_history, _rules);
        }
    }

    /// <summary>
    /// What was only just enough, and went by itself, is how the field behaves. So is a burst that has paged before,
    /// in a mark that is known to come in bursts. What is long, or new in kind, teaches nothing however often it comes.
    /// </summary>
    private bool IsHabit(Episode episode)
    {
        int before = _past.Count(old => old.Subject == episode.Subject && episode.Off.Contains(old.Watch));
        double lasted = (double)(episode.Latest.Offended - episode.From) / Math.Max(1, episode.OpenedAt - episode.From);
        return (lasted <= 2 && (episode.Excess.Record > 0 || episode.Excess.Share < 0.1)) || (!episode.Excess.IsSteady && before >= HabitAfter - 1 && lasted <= 8 * before);
    }

    private void Remember(Episode episode, long end)
    {
        _past.RemoveRange(0, Math.Max(0, _past.Count + 1 - MostPast));
        _past.Add(new PastEpisode(episode.Subject, $"{episode.Sign} {episode.Part}", episode.Began.Time?.ToUnixTimeMilliseconds() ?? TimeText.None, end));
    }

    private long? RoutineUntil(Episode episode)
    {
        PastEpisode[] like = [.. _past.Where(old => old.Subject == episode.Subject && episode.Off.Contains(old.Watch) && old.Start != TimeText.None).TakeLast(8)];
        return episode.Began.Time?.ToUnixTimeMilliseconds() is { } start
            ? like.SelectMany((second, i) => like.Take(i).Where(first => _rules.Calendar.Recurs(first.Start, second.Start, start))
                .Select(first => (long?)(start + Calendar.Hour + (long)(1.5 * Math.Max(first.End - first.Start, second.End - second.Start))))).FirstOrDefault()
            : null;
    }

    /// <summary>A tie ends when either field breaks, or another tie of theirs does, and that is no second fault.</summary>
    private void HoldTies(in Stride stride)
    {
        Open.RemoveAll(episode => SubjectOf(episode) is Tie tie && (tie.First.IsHeld || tie.Second.IsHeld) && tie.Kind != TieKind.Order);
        HashSet<string> broken = [.. Open.Where(episode => episode.Weight == Weight.Fault).SelectMany(episode => episode.Told.Fields)];
        foreach (Tie tie in _history.Ties)
        {
            if (broken.Contains(tie.FirstPath) || broken.Contains(tie.SecondPath))
            {
                tie.Hold();
            }
            else if (tie.IsHeld)
            {
                tie.Release(stride);
            }
        }
    }

    /// <param name="First">The first event of the stretch that has been excused.</param>
    private sealed record Excuse(string Name, long First, long Last);

    private sealed record PaneEnd(long Index, long Events);
}
