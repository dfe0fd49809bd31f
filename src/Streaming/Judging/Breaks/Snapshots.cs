using System.Text.Json;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Each field as it was in a recent normal window, to show beside a broken one.</summary>
internal sealed class Snapshots
{
    private const int Every = 8, MostValues = 8;

    private Dictionary<string, FieldSnapshot> _byPath = [];

    /// <summary>A few events of a recent window in which every field was normal.</summary>
    public ShownEvent[] Events { get; private set; } = [];

    public FieldSnapshot? this[string path] => _byPath.GetValueOrDefault(path);

    public static FieldSnapshot Of(FieldHistory field, long events)
    {
        if (field.Now is not { } now)
        {
            return new FieldSnapshot(events, 1, [], [], []);
        }

        bool measured = now.Numbers.Count > 0 && field.Behaviour is not (Behaviour.Code or Behaviour.Category);
        double[] quantiles = new double[measured ? FieldSnapshot.Levels.Count : 0];
        if (measured)
        {
            now.Numbers.Quantiles([.. FieldSnapshot.Levels], quantiles);
        }

        // A value that came once is an event's own business, and tells nothing of the field.
        IEnumerable<ValueShare> values = now
            .Values.All.ToArray()
            .Where(item => item.Count > 1 && item.Count >= 0.002 * now.Count)
            .OrderByDescending(item => (item.Count, item.Key))
            .Take(MostValues)
            .Select(item => new ValueShare(KnownValues.Label(now, item), (double)item.Count / now.Count));
        IEnumerable<ValueShare> shapes = now.Shapes.Items().Take(MostValues)
            .Select(shape => new ValueShare(TextShape.Spell(shape.Key), (double)shape.Count / now.Count));
        return new FieldSnapshot(events, 1 - ((double)now.Present / events), quantiles, [.. values], [.. shapes]);
    }

    public void Learn(StreamHistory history, long events, long index)
    {
        if (index % Every == 0 || _byPath.Count == 0)
        {
            _byPath = history
                .Fields.Where(field => !field.Book.IsOff || this[field.Path] is not null)
                .ToDictionary(
                    field => field.Path,
                    field =>
                        field.Book.IsOff || field.Now is null && this[field.Path] is not null
                            ? _byPath[field.Path]
                            : Of(field, events)
                );
        }
    }

    public void LearnEvents(StreamHistory history, long index, Func<ShownEvent[]> events)
    {
        if ((index % Every == 0 || Events.Length == 0) && !history.Fields.Exists(field => field.Book.IsOff))
        {
            Events = events();
        }
    }

    public void Forget(Predicate<string> paths) =>
        (_byPath, Events) = (_byPath.Where(field => !paths(field.Key)).ToDictionary(), []);

    public void WriteEvents(BinaryWriter writer) => writer.Write(JsonSerializer.Serialize(Events, PublicJson.Options));

    public void ReadEvents(BinaryReader reader) =>
        Events = JsonSerializer.Deserialize<ShownEvent[]>(reader.ReadString(), PublicJson.Options) ?? [];

    public void Write(BinaryWriter writer) => writer.Write(JsonSerializer.Serialize(_byPath, PublicJson.Options));

    public void Read(BinaryReader reader) =>
        _byPath = JsonSerializer.Deserialize<Dictionary<string, FieldSnapshot>>(reader.ReadString(), PublicJson.Options)
            ?? [];
}
