using System.Text.Json;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Explanations;

namespace Driftd.Streaming.Incidents;

/// <summary>Numbers a monitor's verdicts, and fires and resolves its alert by them and by silence.</summary>
/// <param name="publish">Receives each verdict, with the alert if that changed.</param>
internal sealed class AlertKeeper(string monitor, AlertRules rules, TimeProvider clock, Action<Verdict, Alert?> publish)
{
    // While a topic is caught up on, alerts can come and go faster than a sink takes them.
    private const int MostEarlierAlerts = 8;

    private static readonly TimeSpan LeastSilence = TimeSpan.FromMinutes(15);

    private Memory _memory = new(new AlertMachine(AlertState.Learning));

    public Alert? Alert => _memory.Alert;

    /// <summary>The latest alerts, oldest first, for a sink that a crash kept from hearing of them.</summary>
    public IEnumerable<Alert> Latest => [.. _memory.Earlier, .. Alert is null ? [] : (Alert[])[Alert]];

    public AlertMachine Machine => _memory.Machine;

    public AlertState State => Machine.State;

    /// <summary>The first drifted window of the present spell.</summary>
    public long? DriftSince => _memory.DriftSince;

    public void EndLearning() => _memory = _memory with { Machine = new AlertMachine(AlertState.Ok) };

    public void Begin(long window, Onset onset) => _memory = _memory with { DriftSince = window, Began = onset };

    public void Quiet(TimeSpan length, bool over)
    {
        TimeSpan limit = rules.Silence ?? TimeSpan.FromTicks(Math.Max(LeastSilence.Ticks, 3 * _memory.LongestQuiet.Ticks));
        if (over)
        {
            _memory = _memory with { Silent = false, LongestQuiet = !_memory.Silent && length > _memory.LongestQuiet ? length : _memory.LongestQuiet };
        }
        else if (State != AlertState.Learning && !_memory.Silent && limit > TimeSpan.Zero && length >= limit)
        {
            var finding = new Finding(FindingKind.Silence, null, $"the stream is silent: no event for {Extent.Of(limit)}");
            _memory = _memory with { Silent = true };
            Conclude(new Verdict { Drift = true, Findings = [finding], Summary = finding.Summary }, new AlertMachine(AlertState.Firing));
        }
    }

    public void Conclude(Verdict verdict, AlertMachine machine)
    {
        bool over = machine.State == AlertState.Ok;
        verdict = verdict with { Monitor = monitor, Id = _memory.Verdicts + 1, State = machine.State, Began = over ? null : _memory.Began };
        DateTimeOffset now = clock.GetUtcNow();
        Alert? changed = (machine.State == AlertState.Firing, _memory.Alert) switch
        {
            (true, { Firing: true } firing) => verdict.Drift ? firing with { Verdict = verdict } : null,
            (true, _) => new Alert(monitor, verdict.Id, now, null, verdict),
            (false, { Firing: true } firing) => firing with { EndsAt = now },
            _ => null,
        };
        if (changed is not null && Alert is { Firing: false } before)
        {
            _memory = _memory with { Earlier = [.. _memory.Earlier.TakeLast(MostEarlierAlerts - 1), before] };
        }

        _memory = _memory with { Machine = machine, Verdicts = verdict.Id, Alert = changed ?? _memory.Alert, Began = verdict.Began, DriftSince = over ? null : _memory.DriftSince };
        publish(verdict, changed);
    }

    public void Write(BinaryWriter writer) => writer.WriteArray<byte>(JsonSerializer.SerializeToUtf8Bytes(_memory, Verdict.Json));

    public void Read(BinaryReader reader) => _memory = JsonSerializer.Deserialize<Memory>(reader.ReadArray<byte>(), Verdict.Json) ?? _memory;

    private sealed record Memory(AlertMachine Machine, long Verdicts = 0, Alert? Alert = null, Onset? Began = null, long? DriftSince = null, bool Silent = false, TimeSpan LongestQuiet = default)
    {
        public IReadOnlyList<Alert> Earlier { get; init; } = [];
    }
}
