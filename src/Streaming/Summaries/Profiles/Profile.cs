using Driftd.Core.Sketches;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>What every path held in a stretch of events. It needs no plan or schema, and profiles merge by name.</summary>
internal sealed class Profile
{
    private readonly Dictionary<string, FieldProfile> _byPath = [];
    private List<FieldProfile> _fields = [];
    private object _layout = new();

    public long Events { get; private set; }

    public IReadOnlyList<FieldProfile> Fields => _fields;

    public RepeatSample Repeats { get; } = new();

    public EventSample Sample { get; } = new();

    /// <summary>How many paths were dropped for being too many. One that came back is counted again.</summary>
    public long LeftOut { get; private set; }

    /// <summary>The earliest of the events' times, or of the first time in each event where they have none.</summary>
    public long Start { get; private set; } = long.MaxValue;

    public long End { get; private set; } = long.MinValue;

    public FieldProfile? this[string path] => _byPath.GetValueOrDefault(path);

    /// <summary>The time that a number would be as seconds, milli-, micro- or nanoseconds, if it is from 2001 to 2096.</summary>
    public static long AsTime(double number) =>
        number >= 1e9 && TimeText.FromEpoch(number) is >= 1_000_000_000_000 and < 4_000_000_000_000 and long time ? time : TimeText.None;

    public static Profile Read(BinaryReader reader)
    {
        long[] counts = reader.ReadArray<long>(4);
        var profile = new Profile { Events = counts[0], LeftOut = counts[1], Start = counts[2], End = counts[3] };
        reader.ReadList(() => FieldProfile.Read(reader)).ForEach(field => profile.Keep(field));
        profile.Repeats.Read(reader);
        profile.Sample.Read(reader, profile._fields.Count);
        return profile;
    }

    /// <summary>Adds the tape's events from <paramref name="start"/> on, one for each of <paramref name="positions"/>.</summary>
    public void Add(ValueTape tape, int start, ReadOnlySpan<long> positions, ReadOnlySpan<long> times)
    {
        FieldProfile?[] fields = tape.Slots.For(_layout, tape.Paths);
        for (int i = 0; i < positions.Length; i++)
        {
            (int row, long own, long number) = (start + i, times[i], Events++);
            foreach (ref readonly Value value in tape.ValuesOf(row))
            {
                FieldProfile field = fields[value.Path] ??= At(tape.PathOf(value.Path));
                field.Add(value, tape, number);
                if ((value.Number >= 1e9 || value.Kind == ValueKind.Time)
                    && (value.Kind == ValueKind.Time ? (long)value.Number : AsTime(value.Number)) is not TimeText.None and long time)
                {
                    // A bare date is too coarse to be the event's own time.
                    own = own == TimeText.None && (value.Kind != ValueKind.Time || value.Traits.HasFlag(TextTraits.Colon)) ? time : own;
                    if (own != TimeText.None)
                    {
                        field.Lags.Add((own - time) / 1000.0);
                    }
                }
            }

            (Start, End) = own == TimeText.None ? (Start, End) : (Math.Min(Start, own), Math.Max(End, own));
            Repeats.Add(tape[row].Hash);
            Sample.Offer(tape, row, positions[i], fields);
            if (DropRarestPaths())
            {
                fields = tape.Slots.For(_layout, tape.Paths);
            }
        }
    }

    public void Merge(Profile other)
    {
        (Events, LeftOut) = (Events + other.Events, LeftOut + other.LeftOut);
        (Start, End) = (Math.Min(Start, other.Start), Math.Max(End, other.End));
        other._fields.ForEach(field => At(field.Path).Merge(field));
        Repeats.Merge(other.Repeats);
        Sample.Merge(other.Sample, [.. other._fields.Select(field => _byPath[field.Path].Slot)]);
        DropRarestPaths();
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<long>([Events, LeftOut, Start, End]);
        writer.WriteList(_fields, field => field.Write(writer));
        Repeats.Write(writer);
        Sample.Write(writer);
    }

    private FieldProfile At(string path) => this[path] ?? Keep(new FieldProfile(path));

    private FieldProfile Keep(FieldProfile field)
    {
        field.Slot = _fields.Count;
        _fields.Add(field);
        return _byPath[field.Path] = field;
    }

    /// <summary>A flood of one-off keys must not push out the fields that matter, so those in the most events stay.</summary>
    private bool DropRarestPaths()
    {
        if (_fields.Count <= Limits.Paths + (Limits.Paths / 2))
        {
            return false;
        }

        int[] slots = [.. _fields.Select(_ => -1)];
        FieldProfile[] kept = [.. _fields.OrderByDescending(field => field.Present).ThenBy(field => field.Path, StringComparer.Ordinal).Take(Limits.Paths)];
        (LeftOut, _fields, _layout) = (LeftOut + slots.Length - kept.Length, [], new object());
        _byPath.Clear();
        foreach (FieldProfile field in kept)
        {
            slots[field.Slot] = _fields.Count;
            Keep(field);
        }

        Sample.Renumber(slots);
        return true;
    }
}
