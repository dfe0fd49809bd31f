using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Judging.Breaks;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.State;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Pipeline;

/// <summary>
/// Gathers panes' profiles into the windows that tile the stream, and has each of those searched for breaks.
/// </summary>
internal sealed class BreakStage
{
    private readonly MonitorContext _context;
    private readonly WindowSpec _window;
    private readonly Schema _schema;
    private readonly BreakRules _rules;
    private readonly Shelved<BreakJudge> _judge;
    private Profile? _gathered;
    private bool _toldOfLimit;

    // The history numbers its windows on, also where the stream's numbers start again.
    private long _shift, _last = long.MinValue;
    private bool _inherited;

    public BreakStage(MonitorContext context, Schema schema)
    {
        MonitorSettings settings = (_context = context).Settings;
        (_window, _schema) = (settings.Window, schema);
        int season = settings.Reference.Season is { } declared
            ? (int)Math.Min(Series.Capacity, declared.Amount / _window.Size.Amount)
            : 0;
        var calendar = new Calendar(_window.ByTime ? _window.Size.Amount : 0, settings.Alert.TimeZone, season)
        {
            FindsSeason = settings.Reference.FindSeason,
        };
        _rules = new BreakRules(settings.Alert.For, calendar)
        {
            Fields = settings.Alert.Fields,
            GivesEvidence = context.Observer.WantsCharts,
            ShowsEvents = settings.Alert.Examples,
            HasOffsets = context.Source is ISharedSource,
        };
        _judge = new(new BreakJudge(_rules));
    }

    /// <summary>Whether it has seen enough windows to page.</summary>
    public bool IsReady { get; private set; }

    /// <summary>Changes whenever the history does.</summary>
    public long Revision { get; private set; }

    private BreakJudge Judge => _judge.Value;

    /// <summary>What a history must have been learnt from to be of use here.</summary>
    private string Origin => $"{_context.Source.Describe(default)} {_window.Size} {_context.Settings.Schema.Time}";

    public void Gather(Profile? profile)
    {
        if (_gathered is not null && profile is not null)
        {
            _gathered.Merge(profile);
            profile.Release();
        }

        _gathered ??= profile;
    }

    /// <summary>Judges what has been gathered, which is this window. Null if that cannot be done.</summary>
    /// <param name="level">The chance of a false break that the window may have.</param>
    public BreakReport? Conclude(Pane window, double level)
    {
        (Profile? profile, _gathered) = (_gathered, null);
        long tile = (window.Span.Index + 1) / _window.Panes;
        (_shift, _inherited) = (_inherited && !_window.ByTime ? _last + 1 - tile : _shift, false);
        if (_last == long.MinValue && !_window.ByTime)
        {
            // Windows by count are numbered from the end of the reference, and a history has no window before 0.
            _shift = Math.Max(0, -tile);
        }

        // Panes of format 1 have no profile, and a monitor that learns anew may read again what its history knows.
        // A window without one of its partitions would look broken wherever the key shows.
        if (
            (profile?.Events ?? 0) != window.Count
            || tile + _shift <= _last
            || window.Span.Gaps.HasFlag(PaneGaps.Incomplete)
        )
        {
            return null;
        }

        BreakReport report = Judge.Judge(profile, _last = tile + _shift, window.Span, level);
        profile?.Release();
        Revision++;
        Show();
        if (Judge.LeftOut > 0 && !_toldOfLimit)
        {
            _toldOfLimit = true;
            _context.Observer.OnWarning(
                $"the events have more than {Limits.Paths} different paths; the commonest are watched, and {Judge.LeftOut} rarer ones were left out"
            );
        }

        return report with
        {
            Breaks =
            [
                .. report.Breaks.Select(broken =>
                    broken with
                    {
                        Since = ((broken.Since - _shift) * _window.Panes) - 1,
                    }
                ),
            ],
        };
    }

    public void Settle(IReadOnlyList<string> subjects)
    {
        Judge.History.Settle(subjects);
        Revision++;
    }

    public void Revert(IReadOnlyList<string> subjects)
    {
        Judge.History.Revert(subjects);
        Revision++;
    }

    public void WriteGathered(BinaryWriter writer) =>
        writer.WriteSections((nameof(Profile), _gathered is null ? null : _gathered.Write));

    public void ReadGathered(BinaryReader reader) =>
        reader.ReadSections((nameof(Profile), section => _gathered = Profile.Read(section)));

    public void WriteHistory(BinaryWriter writer)
    {
        writer.Write(Origin);
        writer.Write(_shift);
        writer.Write(_last);
        writer.WriteList(
            [.. Judge.History.Fields.Select(field => field.Path).Where(_schema.Redaction.Hides)],
            writer.Write
        );
        Judge.Write(writer);
    }

    public void ReadHistory(BinaryReader reader) => Read(reader, inherited: false);

    /// <summary>
    /// Takes over the history of the same stream under other settings, but for the fields that those change.
    /// </summary>
    public void Inherit(BinaryReader reader) => Read(reader, inherited: true);

    /// <summary>Lets go of the history until it is next needed. The store must have it as it is.</summary>
    public void Shelve(IMonitorStore store) => _judge.Shelve(() => store.Read(StateParts.History, ReadSaved).Judge);

    private Saved ReadSaved(BinaryReader reader)
    {
        var saved = new Saved(
            reader.ReadString(),
            reader.ReadInt64(),
            reader.ReadInt64(),
            reader.ReadList(reader.ReadString),
            new BreakJudge(_rules)
        );
        saved.Judge.Read(reader);
        return saved;
    }

    private void Read(BinaryReader reader, bool inherited)
    {
        Saved saved = ReadSaved(reader);
        if (saved.Origin != Origin && inherited)
        {
            return;
        }

        (_shift, _last, _inherited, _judge.Value) = (saved.Shift, saved.Last, inherited, saved.Judge);
        if (inherited)
        {
            Judge.Forget(path =>
                saved.Hidden.Contains(path)
                || _schema.Redaction.Hides(path)
                || _schema.Ignore.Any(pattern => SchemaRules.Covers(pattern, path))
            );
            Revision++;
        }

        Show();
    }

    private void Show()
    {
        IsReady = Judge.IsReady;
        if (_rules.GivesEvidence)
        {
            IEnumerable<WatchedField> ignored = _schema.Ignore.Select(pattern => new WatchedField(
                pattern,
                "ignored",
                "not watched, since ignore names it",
                "",
                []
            ));
            _context.Status.Fields = [.. FieldList.Of(Judge.History, _rules.LeastHistory).Select(Discreet), .. ignored];
        }
    }

    private WatchedField Discreet(WatchedField field) =>
        _schema.Redaction.Hides(field.Path)
            ? field with
            {
                Note = "redacted: watched through hashes and coarse buckets",
                History = [],
            }
            : field;

    private sealed record Saved(string Origin, long Shift, long Last, List<string> Hidden, BreakJudge Judge);
}
