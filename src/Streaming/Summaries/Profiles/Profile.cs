using System.Collections.Concurrent;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Profiles;

/// <summary>
/// What every path held in a stretch of events. It needs no plan or schema, and profiles merge by name.
/// </summary>
internal sealed class Profile
{
    /// <summary>No smaller number is taken for a time.</summary>
    public const double LeastEpoch = 1e9;

    private const int MostSpare = 6, MostSpareFields = 256;

    // A window's sketches are large arrays, and making them anew for each costs more than filling them.
    private static readonly ConcurrentStack<Profile> Spare = new();

    private readonly Stack<FieldProfile> _spareFields = [];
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

    private bool IsOverfull => _fields.Count > Limits.Paths + (Limits.Paths / 2);

    public FieldProfile? this[string path] => _byPath.GetValueOrDefault(path);

    /// <summary>
    /// The time that a number would be as seconds, milli-, micro- or nanoseconds, if it is from 2001 to 2096.
    /// </summary>
    public static long AsTime(double number) =>
        number >= LeastEpoch && TimeText.FromEpoch(number) is >= 1_000_000_000_000 and < 4_000_000_000_000 and long time
            ? time
            : TimeText.None;

    /// <summary>An empty profile, with the arrays of a released one if there is one.</summary>
    public static Profile Rent() => Spare.TryPop(out Profile? spare) ? spare : new Profile();

    public static Profile Read(BinaryReader reader)
    {
        long[] counts = reader.ReadArray<long>(4);
        var profile = new Profile { Events = counts[0], LeftOut = counts[1], Start = counts[2], End = counts[3] };
        reader.ReadList(() => FieldProfile.Read(reader)).ForEach(field => profile.Keep(field));
        profile.Repeats.Read(reader);
        profile.Sample.Read(reader, profile._fields.Count);
        return profile;
    }

    /// <summary>
    /// Adds the tape's events from <paramref name="start"/> on, one for each of <paramref name="positions"/>.
    /// </summary>
    public void Add(ValueTape tape, int start, ReadOnlySpan<long> positions, ReadOnlySpan<long> times)
    {
        for (int done = 0, count; done < positions.Length; done += count)
        {
            int first = start + done;
            count = Meet(tape, first, positions.Length - done);
            foreach (ValueColumn column in tape.Columns)
            {
                column.Field?.Add(column.Between(first, first + count), tape);
            }

            for (int i = done; i < done + count; i++)
            {
                AddTimes(tape, start + i, times[i]);
                Repeats.Add(tape[start + i].Hash);
                Sample.Offer(tape, start + i, positions[i]);
            }

            Events += count;
            DropRarestPaths();
        }
    }

    /// <summary>Gives its arrays to a later profile. Nothing of it may be used afterwards.</summary>
    public void Release()
    {
        if (Spare.Count >= MostSpare || _fields.Count + _spareFields.Count > MostSpareFields)
        {
            return;
        }

        // In reverse, so that each path is likely to get the arrays that it had.
        for (int slot = _fields.Count - 1; slot >= 0; slot--)
        {
            _spareFields.Push(_fields[slot]);
        }

        _fields.Clear();
        _byPath.Clear();
        Repeats.Clear();
        Sample.Clear();
        (Events, LeftOut, Start, End, _layout) = (0, 0, long.MaxValue, long.MinValue, new object());
        Spare.Push(this);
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

    /// <summary>
    /// Finds the field of each column, making new ones as their paths come. Returns how many events there is room for.
    /// </summary>
    private int Meet(ValueTape tape, int start, int count)
    {
        tape.ReadBy(_layout);
        ReadOnlySpan<ValueColumn> columns = tape.Columns;
        int unmet = 0;
        foreach (ValueColumn column in columns)
        {
            unmet += column.Field is null && !column.Between(start, start + count).IsEmpty ? 1 : 0;
        }

        for (int row = start; unmet > 0; row++)
        {
            foreach (ValueTape.Place place in tape.PlacesOf(row))
            {
                if (columns[place.Column] is { Field: null } column)
                {
                    (column.Field, unmet) = (At(column.Path), unmet - 1);
                }
            }

            if (IsOverfull)
            {
                return row + 1 - start;
            }
        }

        return count;
    }

    private void AddTimes(ValueTape tape, int row, long own)
    {
        foreach (ValueTape.Moment moment in tape.HasMoments ? tape.MomentsOf(row) : [])
        {
            own = own == TimeText.None && moment.HasClock ? moment.Time : own;
            if (own != TimeText.None)
            {
                tape.Columns[moment.Column].Field!.Lags.Add((own - moment.Time) / 1000.0);
            }
        }

        (Start, End) = own == TimeText.None ? (Start, End) : (Math.Min(Start, own), Math.Max(End, own));
    }

    private FieldProfile At(string path) =>
        this[path] ?? Keep(_spareFields.TryPop(out FieldProfile? spare) ? spare.Restart(path) : new FieldProfile(path));

    private FieldProfile Keep(FieldProfile field)
    {
        field.Slot = _fields.Count;
        _fields.Add(field);
        return _byPath[field.Path] = field;
    }

    /// <summary>
    /// A flood of one-off keys must not push out the fields that matter, so those in the most events stay.
    /// </summary>
    private void DropRarestPaths()
    {
        if (!IsOverfull)
        {
            return;
        }

        int[] slots = [.. _fields.Select(_ => -1)];
        FieldProfile[] kept =
        [
            .. _fields
                .OrderByDescending(field => field.Present)
                .ThenBy(field => field.Path, StringComparer.Ordinal)
                .Take(Limits.Paths),
        ];
        (LeftOut, _fields, _layout) = (LeftOut + slots.Length - kept.Length, [], new object());
        _byPath.Clear();
        foreach (FieldProfile field in kept)
        {
            slots[field.Slot] = _fields.Count;
            Keep(field);
        }

        Sample.Renumber(slots);
    }
}
