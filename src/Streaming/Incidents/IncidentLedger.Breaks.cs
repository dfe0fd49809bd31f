using Driftd.Streaming.Judging.Breaks;
using Driftd.Streaming.Judging.Explanations;

namespace Driftd.Streaming.Incidents;

// The life of the incidents that breaks open.
internal sealed partial class IncidentLedger
{
    private void FollowBreaks(BreakReport report, Verdict verdict)
    {
        _state = _state with { Suspect = report.Suspect };
        ILookup<string, Break> found = report.Breaks.ToLookup(broken =>
            (OwnerOf(broken) ?? Open(broken, verdict)).Incident.Id
        );
        foreach (LedgerEntry entry in _state.Open)
        {
            if (found.Contains(entry.Incident.Id))
            {
                SettleBreakIfDue(Replace(entry, Grown(entry, [.. found[entry.Incident.Id]], verdict)), verdict);
            }
            else if (entry is { IsDrift: false, IsSilence: false }
                && (!report.Sparse || (entry.Incident.Kind == IncidentKind.Volume && verdict.Events > 0)))
            {
                LedgerEntry calmer = entry with { Calm = entry.Calm + 1, Age = entry.Age + 1 };
                _state = _state with { Open = _state.Open.Replace(entry, calmer) };
                if (calmer.Calm >= rules.ResolveAfter)
                {
                    Close(calmer, Outcome.Recovered, verdict);
                }
            }
        }

        foreach (
            LedgerEntry entry in _state.Closed.Where(entry =>
                entry is { Incident.Outcome: Outcome.Settled, Subjects: [string first, ..] }
                && report.Returned.Contains(first)
            )
        )
        {
            Incident back = entry.Incident with
            {
                Outcome = Outcome.Recovered,
                Closed = verdict.WindowEnd,
                Summary = IncidentText.Returned(entry.Incident),
            };
            Alert alert = entry.Alert with { Incident = back, EndsAt = clock.GetUtcNow(), Returned = true };
            _state = _state with { Closed = _state.Closed.Remove(entry).Add(entry with { Alert = alert }) };
            _changed.Add(back.Id);
        }
    }

    /// <summary>The open incident that a break is part of: one that has its field, or began when it did.</summary>
    private LedgerEntry? OwnerOf(Break broken)
    {
        Paging paging = PagingOf(Symptom.Of(broken), mayPage: true);
        bool Shares(LedgerEntry entry) => entry.Subjects.Intersect(broken.Subjects).Any();
        bool CameWith(LedgerEntry entry) => entry.Calm == 0
            && (entry.Since == broken.Since || (entry.BeganAround(broken.Since) && (entry.Age == 0 || entry.IsDrift)))
            && new Paging(entry.Incident.Severity, entry.Incident.MutedBy) == paging;
        return _state.Open.Find(entry => !entry.IsDrift && Shares(entry))
            ?? _state.Open.Find(entry => entry.IsSilence && broken.Kind == BreakKind.Volume)
            ?? _state.Open.Find(entry => CameWith(entry) && (!entry.IsDrift || (entry.MayPage && Shares(entry))));
    }

    private LedgerEntry Open(Break broken, Verdict verdict)
    {
        var incident = new Incident("", Severity.Page, KindOf(broken), broken.Fields, broken.Summary)
        {
            Began = broken.Began.Time,
            BeganRow = broken.Began.Row,
            Opened = verdict.WindowEnd,
        };
        return Open(incident, verdict, broken.Since, [.. Symptom.Of(broken)]);
    }

    private static IncidentKind KindOf(Break broken) => broken.Kind switch
    {
        BreakKind.Schema => IncidentKind.Schema,
        BreakKind.Volume => IncidentKind.Volume,
        _ => IncidentKind.Break,
    };

    /// <summary>A page for drift that a break explains a window later becomes that break.</summary>
    private static LedgerEntry Grown(LedgerEntry entry, Break[] breaks, Verdict verdict)
    {
        Symptom[] symptoms = [.. breaks.SelectMany(Symptom.Of)];
        bool retells = entry.IsDrift || IsRetold(entry, symptoms);
        entry = entry with { Age = entry.Age + 1, Calm = 0, Latest = symptoms };
        if (!retells)
        {
            return entry;
        }

        Incident incident = entry.Incident with
        {
            Kind = entry.IsDrift ? KindOf(breaks[0]) : entry.Incident.Kind,
            Fields =
            [
                .. (entry.IsDrift ? [] : entry.Incident.Fields)
                    .Union(breaks.SelectMany(one => one.Fields))
                    .Take(MostFields),
            ],
            Summary = Explanation.Summarise([.. breaks.Select(broken => broken.Summary).Distinct()]),
            Segment = breaks[0].Segment,
        };
        IEnumerable<Symptom> earlier = entry.IsDrift || entry.IsSilence ? [] : entry.Alert.Symptoms;
        entry = entry.With(incident, earlier.Concat(symptoms));
        return entry with
        {
            Alert = entry.Alert with { Verdict = verdict, Evidence = breaks[0].Evidence ?? entry.Alert.Evidence },
        };
    }

    /// <summary>
    /// The window in which a fault ends is part broken and part well, and describes it badly. So a milder or another
    /// symptom of the same field counts only from its second window.
    /// </summary>
    private static bool IsRetold(LedgerEntry entry, Symptom[] symptoms) =>
        entry.Latest.Count == 0 || symptoms.Any(now => !entry.Subjects.Contains(now.Subject))
        || symptoms.All(now => entry.Latest.Any(before => before.IsKeptUpBy(now)));

    private void SettleBreakIfDue(LedgerEntry entry, Verdict verdict)
    {
        if (!IsDueToSettle(entry, verdict))
        {
            return;
        }

        Settle(entry);

        // A reference that the user named stays the measure, so the same page goes on as drift from it.
        if (DriftPages && rules.Settle is null && entry.Incident.IsOpenPage && _state.Machine.State == AlertState.Firing
            && !_state.Open.Any(other => other.IsDrift) && verdict.DriftedFields().Intersect(entry.Subjects).Any())
        {
            Replace(entry, entry.With(entry.Incident with { Kind = IncidentKind.Drift }, Symptom.OfDrift(verdict)));
        }
        else
        {
            Close(entry, Outcome.Settled, verdict);
        }
    }
}
