using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Breaks;
using Driftd.Streaming.Judging.Explanations;

namespace Driftd.Streaming.Incidents;

/// <summary>Numbers a monitor's verdicts, and opens, grows and closes its incidents by them.</summary>
/// <param name="publish">Receives each verdict, with the alerts that changed in it.</param>
internal sealed class IncidentLedger(string monitor, AlertRules rules, TimeProvider clock, Action<Verdict, IReadOnlyList<Alert>> publish)
{
    // While a topic is caught up on, incidents can come and go faster than a sink takes them.
    private const int MostClosed = 16;
    private const int MostFields = 20;
    private const int SettleWindows = 8;
    private const string Silence = "(silence)";
    private static readonly TimeSpan SettleTime = TimeSpan.FromDays(1);
    private static readonly TimeSpan LeastSilence = TimeSpan.FromMinutes(15);

    private readonly List<string> _changed = [];
    private LedgerState _state = new(new AlertMachine(AlertState.Learning));

    /// <summary>Told the subjects whose present level is normal from now on.</summary>
    public Action<IReadOnlyList<string>> Settled { get; init; } = _ => { };

    /// <summary>The latest closed alerts and all open ones, for a sink that a crash kept from hearing of them.</summary>
    public IReadOnlyList<Alert> Latest => [.. _state.Closed.Concat(_state.Open).Select(entry => entry.Alert)];

    public bool HasOpen => _state.Open.Count > 0;

    public bool IsLearning => _state.Machine.State == AlertState.Learning;

    public bool WasUpgraded => _state.Upgraded;

    public bool DriftPages { get; set; }

    public AlertState State =>
        _state.Open.Any(entry => entry.Alert.Paged) ? AlertState.Firing
        : IsLearning ? AlertState.Learning
        : _state.Suspect || (DriftPages && _state.Machine.State == AlertState.Pending) ? AlertState.Pending
        : AlertState.Ok;

    /// <summary>The first drifted window of the present spell.</summary>
    public long? DriftSince => _state.DriftSince;

    public void EndLearning() => _state = _state with { Machine = new AlertMachine(AlertState.Ok) };

    public void BeginDrift(long window, Onset onset) => _state = _state with { DriftSince = window, Began = onset };

    /// <summary>Takes the judgement of one window.</summary>
    /// <param name="breaks">Null for a window that was not searched for breaks.</param>
    public void Conclude(Verdict verdict, BreakReport? breaks)
    {
        verdict = Numbered(verdict);
        _state = _state with { Open = [.. _state.Open.Select(entry => entry with { Events = entry.Events + verdict.Events })] };
        if (breaks is not null)
        {
            Follow(breaks, verdict);
        }

        if (verdict.WasJudged)
        {
            FollowDrift(verdict);
        }

        if (verdict.Events > 0 && !_state.Silent)
        {
            _state.Open.FindAll(entry => entry.Subjects is [Silence]).ForEach(entry => Close(entry, Outcome.Recovered, verdict));
        }

        // While the reference is learnt, a window in which all is well is no news.
        if (!IsLearning || HasOpen || _changed.Count > 0)
        {
            Publish(verdict);
        }
    }

    /// <summary>A live source gave nothing for this long, and either still does or has just resumed.</summary>
    /// <param name="ready">Whether enough of the stream has been seen to miss it.</param>
    public void Quiet(TimeSpan length, bool over, bool ready)
    {
        TimeSpan limit = rules.Silence ?? TimeSpan.FromTicks(Math.Max(LeastSilence.Ticks, 3 * _state.LongestQuiet.Ticks));
        if (over)
        {
            TimeSpan longest = !_state.Silent && length > _state.LongestQuiet ? length : _state.LongestQuiet;
            _state = _state with { Silent = false, LongestQuiet = longest };
        }
        else if (ready && !_state.Silent && limit > TimeSpan.Zero && length >= limit)
        {
            _state = _state with { Silent = true };
            if (_state.Open.Any(entry => entry.Incident.Kind == IncidentKind.Volume))
            {
                return;
            }

            var finding = new Finding(FindingKind.Silence, null, $"the stream is silent: no event for {Extent.Of(limit)}");
            Verdict verdict = Numbered(new Verdict { Drift = true, Findings = [finding], Summary = finding.Summary });
            var incident = new Incident("", SeverityFor([]), IncidentKind.Volume, [], finding.Summary)
            {
                Began = clock.GetUtcNow() - length,
                Opened = clock.GetUtcNow(),
            };
            Open(incident, verdict, long.MinValue, [Silence]);
            Publish(verdict);
        }
    }

    /// <summary>Closes every open incident, since the user takes the present as normal.</summary>
    public void AcceptAll(string summary)
    {
        Verdict verdict = Numbered(new Verdict { Summary = summary });
        _state.Open.ForEach(entry => Close(entry, Outcome.Accepted, verdict));
        AlertMachine machine = IsLearning ? _state.Machine : new AlertMachine(AlertState.Ok);
        _state = _state with { Machine = machine, Began = null, DriftSince = null, Suspect = false };
        Publish(verdict);
    }

    public void Write(BinaryWriter writer) => _state.Write(writer);

    public void Read(BinaryReader reader) => _state = LedgerState.Read(reader);

    private Verdict Numbered(Verdict verdict) => verdict with { Monitor = monitor, Id = _state.Verdicts + 1 };

    private Severity SeverityFor(IReadOnlyList<string> fields) =>
        fields.DefaultIfEmpty("").Any(field => FieldRule.For(rules.Fields, field).Pages != false) ? Severity.Page : Severity.Notice;

    private void Follow(BreakReport report, Verdict verdict)
    {
        _state = _state with { Suspect = report.Suspect };
        var found = new Dictionary<string, List<Break>>();
        foreach (Break broken in report.Breaks)
        {
            string id = (OwnerOf(broken) ?? Open(broken, verdict)).Incident.Id;
            found[id] = [.. found.GetValueOrDefault(id) ?? [], broken];
        }

        foreach (LedgerEntry entry in _state.Open.Where(entry => entry.Incident.Kind != IncidentKind.Drift))
        {
            if (found.TryGetValue(entry.Incident.Id, out List<Break>? breaks))
            {
                SettleIfDue(Replace(entry, Grown(entry, breaks, verdict)), verdict);
            }
            else if (entry.Subjects is not [Silence] && (!report.Sparse || (entry.Incident.Kind == IncidentKind.Volume && verdict.Events > 0)))
            {
                LedgerEntry calmer = entry with { Calm = entry.Calm + 1, Age = entry.Age + 1 };
                _state = _state with { Open = _state.Open.Replace(entry, calmer) };
                if (calmer.Calm >= rules.ResolveAfter)
                {
                    Close(calmer, Outcome.Recovered, verdict);
                }
            }
        }

        foreach (LedgerEntry entry in _state.Closed.Where(entry => entry.Incident.Outcome == Outcome.Settled
            && entry.Subjects.Count > 0 && report.Returned.Contains(entry.Subjects[0])))
        {
            Incident back = entry.Incident with { Outcome = Outcome.Recovered, Closed = verdict.WindowEnd, Summary = IncidentText.Returned(entry.Incident) };
            Alert alert = entry.Alert with { Incident = back, EndsAt = clock.GetUtcNow() };
            _state = _state with { Closed = _state.Closed.Remove(entry).Add(entry with { Alert = alert }) };
            _changed.Add(back.Id);
        }
    }

    /// <summary>The open incident that a break is part of: one that has its field, or began when it did.</summary>
    private LedgerEntry? OwnerOf(Break broken)
    {
        LedgerEntry[] open = [.. _state.Open.Where(entry => entry.Incident.Kind != IncidentKind.Drift)];
        bool pages = SeverityFor(broken.Fields) == Severity.Page;
        return open.FirstOrDefault(entry => entry.Subjects.Intersect(broken.Subjects).Any())
            ?? open.FirstOrDefault(entry => broken.Kind == BreakKind.Volume && entry.Subjects is [Silence])
            ?? open.FirstOrDefault(entry => entry.Calm == 0 && entry.Alert.Paged == pages
                && entry.Since >= broken.Since - 1 && entry.Since <= broken.Since + 1);
    }

    private LedgerEntry Open(Break broken, Verdict verdict)
    {
        IncidentKind kind = broken.Kind switch
        {
            BreakKind.Schema => IncidentKind.Schema,
            BreakKind.Volume => IncidentKind.Volume,
            _ => IncidentKind.Break,
        };
        var incident = new Incident("", SeverityFor(broken.Fields), kind, broken.Fields, broken.Summary)
        {
            Began = broken.Began.Time,
            BeganRow = broken.Began.Row,
            Opened = verdict.WindowEnd,
        };
        return Open(incident, verdict, broken.Since, broken.Subjects);
    }

    private LedgerEntry Open(Incident incident, Verdict verdict, long since, IReadOnlyList<string> subjects)
    {
        var alert = new Alert(monitor, verdict.Id, clock.GetUtcNow(), null, verdict)
        {
            Incident = incident with { Id = $"{monitor}-{_state.Incidents + 1}" },
            Paged = incident.Severity == Severity.Page,
            Field = incident.Kind == IncidentKind.Drift || incident.Fields.Count == 0 ? null : incident.Fields[0],
        };
        var entry = new LedgerEntry(alert, since, subjects);
        _state = _state with { Incidents = _state.Incidents + 1, Open = _state.Open.Add(entry) };
        _changed.Add(alert.Incident.Id);
        return entry;
    }

    private static LedgerEntry Grown(LedgerEntry entry, List<Break> breaks, Verdict verdict)
    {
        Incident incident = entry.Incident with
        {
            Fields = [.. entry.Incident.Fields.Union(breaks.SelectMany(broken => broken.Fields)).Take(MostFields)],
            Summary = Explanation.Summarise([.. breaks.Select(broken => broken.Summary).Distinct()]),
            Segment = breaks[0].Segment,
        };
        return entry with
        {
            Alert = entry.Alert with { Incident = incident, Verdict = verdict, Evidence = breaks[0].Evidence ?? entry.Alert.Evidence },
            Subjects = [.. entry.Subjects.Except([Silence]).Union(breaks.SelectMany(broken => broken.Subjects))],
            Breaks = [.. breaks.Take(MostFields).Select(broken => broken with { Evidence = null })],
            Age = entry.Age + 1,
            Calm = 0,
        };
    }

    private void FollowDrift(Verdict verdict)
    {
        AlertMachine machine = _state.Machine.After(verdict.Drift, verdict.Score, rules);
        bool over = machine.State == AlertState.Ok;
        _state = _state with { Machine = machine, Began = over ? null : _state.Began, DriftSince = over ? null : _state.DriftSince };
        LedgerEntry? entry = _state.Open.Find(entry => entry.Incident.Kind == IncidentKind.Drift);
        if (machine.State != AlertState.Firing)
        {
            if (entry is not null)
            {
                Close(entry, Outcome.Recovered, verdict);
            }
        }
        else if (verdict.Drift)
        {
            string[] fields = [.. verdict.DriftedFields().Take(MostFields)];
            var opened = new Incident("", DriftPages ? SeverityFor(fields) : Severity.Notice, IncidentKind.Drift, fields, verdict.Summary)
            {
                Began = _state.Began?.Time,
                BeganRow = _state.Began?.Row,
                Opened = verdict.WindowEnd,
            };

            // Drift that settled as a page goes on as a notice.
            bool settled = _state.Closed.Any(old => old.Incident is { Kind: IncidentKind.Drift, Outcome: Outcome.Settled } && old.Since == _state.DriftSince);
            entry ??= Open(settled ? opened with { Severity = Severity.Notice } : opened, verdict, _state.DriftSince ?? 0, []);
            Incident incident = entry.Incident with { Fields = fields, Summary = verdict.Summary };
            entry = Replace(entry, entry with { Alert = entry.Alert with { Incident = incident, Verdict = verdict }, Age = entry.Age + 1 });

            // A reference that the user named stays the measure, unless they also say for how long.
            if (rules.Settle is not null && entry.Alert.Paged)
            {
                SettleIfDue(entry, verdict);
            }
        }
    }

    private void SettleIfDue(LedgerEntry entry, Verdict verdict)
    {
        TimeSpan? lasted = verdict.WindowEnd - entry.Incident.Opened;
        bool due = rules.Settle is { } settle
            ? settle.IsCoveredBy(entry.Events, (long)(lasted?.TotalMilliseconds ?? 0))
            : entry.Age > SettleWindows && !(lasted < SettleTime);

        // No events at all is never the new normal.
        if (due && verdict.Events > 0)
        {
            Close(entry, Outcome.Settled, verdict);
        }
    }

    private LedgerEntry Replace(LedgerEntry entry, LedgerEntry next)
    {
        _state = _state with { Open = _state.Open.Replace(entry, next) };
        _changed.Add(next.Incident.Id);
        return next;
    }

    private void Close(LedgerEntry entry, Outcome outcome, Verdict verdict)
    {
        Incident incident = entry.Incident with { Outcome = outcome, Closed = verdict.WindowEnd ?? (verdict.Events == 0 ? clock.GetUtcNow() : null) };
        incident = outcome == Outcome.Settled ? incident with { Severity = Severity.Notice, Summary = IncidentText.Settled(incident) } : incident;
        LedgerEntry closed = entry with { Alert = entry.Alert with { Incident = incident, EndsAt = clock.GetUtcNow() } };
        _state = _state with { Open = _state.Open.Remove(entry), Closed = _state.Closed.Add(closed) };
        _changed.Add(incident.Id);
        if (outcome != Outcome.Recovered)
        {
            Settled(entry.Subjects);
        }
    }

    private void Publish(Verdict verdict)
    {
        LedgerEntry[] shown =
        [
            .. _state.Open.OrderBy(entry => entry.Incident.Severity).ThenBy(entry => entry.Incident.Kind == IncidentKind.Drift),
            .. _state.Closed.Where(entry => _changed.Contains(entry.Incident.Id)),
        ];
        Incident[] broken = [.. shown.Where(entry => entry is { Alert.IsOpen: true, Calm: 0, Breaks.Count: > 0 }).Select(entry => entry.Incident)];
        bool tellsBreaks = broken.Length > 0 && !(DriftPages && verdict.Drift);
        verdict = verdict with
        {
            State = State,
            Incidents = [.. shown.Select(entry => entry.Incident)],
            Summary = tellsBreaks ? string.Join("; ", broken.Select(incident => incident.Summary)) : verdict.Summary,
            Began = tellsBreaks ? new Onset(broken[0].BeganRow, broken[0].Began) : _state.Began,
        };
        LedgerEntry Told(LedgerEntry entry) => entry.Alert.Verdict.Id == verdict.Id ? entry with { Alert = entry.Alert with { Verdict = verdict } } : entry;
        Alert[] changed = [.. shown.Where(entry => _changed.Contains(entry.Incident.Id)).Select(entry => Told(entry).Alert)];
        _state = _state with { Verdicts = verdict.Id, Open = [.. _state.Open.Select(Told)], Closed = [.. _state.Closed.TakeLast(MostClosed)] };
        _changed.Clear();
        publish(verdict, changed);
    }
}
