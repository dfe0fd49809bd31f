using System.IO.Hashing;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Driftd.Core.Sketches;

namespace Driftd.Streaming.Judging.Histories;

/// <summary>
/// All the signs of one subject: a field, a pair of fields, or the stream. They break and settle together.
/// </summary>
internal sealed class SignBook
{
    private const int MostSpells = 12;

    private readonly Dictionary<(Sign Sign, long Key), SignWatch> _watches = [];
    private readonly List<Reading> _readings = [];
    private readonly List<Spell> _spells = [];
    private Head _head;

    /// <summary>The signs that are broken in the present window, the plainest first.</summary>
    public List<SignWatch> Broken { get; } = [];

    public bool IsSuspect { get; private set; }

    /// <summary>Whether the present window is one that must not teach.</summary>
    public bool IsOff => IsSuspect || Broken.Count > 0;

    /// <summary>Whether its break is one that comes back on a rhythm of the calendar, and so is none.</summary>
    public bool IsRoutine { get; private set; }

    /// <summary>The windows in which it was read.</summary>
    public int Windows => _head.Windows;

    /// <summary>How many signs the present window will be judged by.</summary>
    public int Judged { get; private set; }

    public SignWatch? this[Sign sign, long key = 0] => _watches.GetValueOrDefault((sign, key));

    /// <summary>The recent normal level of a sign, or NaN.</summary>
    public double Usual(Sign sign, long key = 0) => this[sign, key]?.Series.Usual() ?? double.NaN;

    public void Add(in Reading reading)
    {
        if (
            double.IsFinite(reading.Value)
            && reading.Weight > 0
            && !(reading is { WasZero: true, Value: 0 } && this[reading.Sign, reading.Key] is null)
        )
        {
            _readings.Add(reading);
            Judged += reading.Quiet || reading.Sign.Role == SignRole.Memory ? 0 : 1;
        }
    }

    public SignWatch Watch(Sign sign, long key = 0) =>
        CollectionsMarshal.GetValueRefOrAddDefault(_watches, (sign, key), out _) ??= new SignWatch(sign, key);

    public void Forget(Sign sign, long key) => _watches.Remove((sign, key));

    /// <summary>
    /// Judges the readings that were added; returns whether a level that had settled is back at the old one.
    /// </summary>
    public bool Judge(in Terms terms)
    {
        bool returned = HasReturned(terms.For);
        if (returned)
        {
            // The way back was read against the settled level, so it neither breaks nor teaches.
            Revert(terms.Index - terms.For);
            Unlearn(terms.Index - terms.For);
            _watches.Values.ToList().ForEach(watch => watch.Reset());
            _readings.Clear();
        }

        Broken.Clear();
        (IsSuspect, IsRoutine) = (false, false);
        foreach (ref readonly Reading reading in CollectionsMarshal.AsSpan(_readings))
        {
            SignWatch watch = Watch(reading.Sign, reading.Key);
            if (reading.WasZero && watch.Series.IsEmpty)
            {
                watch.Series.StartAtZero(terms.Index, Windows, reading.Weight);
            }

            Standing standing = watch.Take(reading, terms);
            standing =
                standing == Standing.Broken && _head is { Witness: not 0, Back: > 0 } ? Standing.Suspect : standing;
            IsSuspect |= standing == Standing.Suspect;
            if (standing == Standing.Broken)
            {
                Broken.Add(watch);
            }
        }

        (_head.Windows, Judged) = (Windows + (_readings.Count > 0 ? 1 : 0), 0);
        _readings.Clear();
        Broken.Sort(static (a, b) => (a.Sign.Rank, -a.Side, a.Key).CompareTo((b.Sign.Rank, -b.Side, b.Key)));
        return returned;
    }

    /// <summary>Keeps the windows of a break from teaching what is normal, and notes when it came.</summary>
    public void Conclude(in Terms terms)
    {
        if (Broken.Count == 0)
        {
            LearnHabit(terms.Index);
            return;
        }

        long since = Broken.Min(watch => watch.Since), length = terms.Calendar.Length;
        ulong signs = Broken.Aggregate(0UL, (mask, watch) =>
            mask | (1UL << (watch.Sign.Name.Sum(letter => letter) + watch.Side))
        );
        if (_spells.Count == 0 || since > _spells[^1].Last + 1)
        {
            _spells.RemoveRange(0, Math.Max(0, _spells.Count + 1 - MostSpells));
            _spells.Add(new Spell(since, since, terms.Start - ((terms.Index - since) * length), 0, 0));
        }

        _spells[^1] = _spells[^1] with
        {
            Last = terms.Index,
            Signs = _spells[^1].Signs | signs,
            Severity = _spells[^1].Severity + (Broken.TrueForAll(watch => watch.IsMild) ? -1 : 1),
        };
        Rhythm rhythm = RhythmOfLatest(terms.Calendar);
        IsRoutine = rhythm != Rhythm.None;

        // What happens every day is a season, which can be learnt. What is rarer would only blunt the signs.
        if (rhythm != Rhythm.Daily)
        {
            Unlearn(since);
        }
    }

    public void Unlearn(long since)
    {
        foreach (SignWatch watch in _watches.Values)
        {
            watch.Series.Relabel(Era.Normal, Era.Broken, since);
        }
    }

    /// <summary>Takes the level of the latest break as normal. The old one is kept, to tell a repair by.</summary>
    /// <param name="since">Where it has had no break of its own: the first window that is to count.</param>
    public void Settle(long since = long.MaxValue)
    {
        since = _spells.Count > 0 ? Math.Min(since, _spells[^1].First) : since;
        SignWatch? witness = _watches.Values.Where(watch => watch is { IsBroken: true, Sign.IsRelative: false })
            .OrderBy(watch => watch.Sign.Rank).ThenBy(watch => watch.Key).FirstOrDefault();
        (_head.Witness, _head.WitnessKey, _head.Back) = witness is null
            ? (0, 0, 0)
            : (Tag(witness.Sign), witness.Key, 0);
        foreach (SignWatch watch in _watches.Values)
        {
            Series series = watch.Series;
            double now = series[series.Last].Era == Era.Broken ? series.Usual(Era.Broken) : double.NaN;
            Span<float> normal = series.Latest(new float[Series.Capacity]);
            bool moved =
                !watch.Sign.IsRelative
                && (
                    watch.IsBroken
                    || (
                        !normal.IsEmpty
                        && (now < TensorPrimitives.Min<float>(normal) || now > TensorPrimitives.Max<float>(normal))
                    )
                );
            series.Relabel(Era.Former, Era.None);
            if (moved)
            {
                series.Relabel(Era.Normal, Era.Former, last: since - 1);
            }

            if (!watch.Sign.IsRelative)
            {
                series.Relabel(Era.Broken, Era.Normal, since);
            }

            watch.Reset(moved);
        }

        _head.SettledSince = since;
        Broken.Clear();
    }

    /// <summary>Takes the level from before the latest <see cref="Settle"/> as normal again.</summary>
    /// <param name="lasted">The last window of the other level, if it is over.</param>
    public void Revert(long? lasted = null)
    {
        foreach (SignWatch watch in _watches.Values.Where(watch => !double.IsNaN(watch.Series.Usual(Era.Former))))
        {
            watch.Series.Relabel(Era.Normal, Era.Broken, _head.SettledSince);
            watch.Series.Relabel(Era.Former, Era.Normal);
            watch.Reset();
        }

        if (lasted is { } last && _spells.Count > 0)
        {
            _spells[^1] = _spells[^1] with { Last = Math.Max(last, _spells[^1].Last) };
        }

        _head.Witness = 0;
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<Head>([_head]);
        writer.WriteArray<Spell>(CollectionsMarshal.AsSpan(_spells));
        writer.WriteList(_watches.Values, watch => watch.Write(writer));
    }

    public void Read(BinaryReader reader)
    {
        _head = reader.ReadArray<Head>(1)[0];
        _spells.AddRange(reader.ReadArray<Spell>());
        foreach (SignWatch watch in reader.ReadList(() => SignWatch.Read(reader)).OfType<SignWatch>())
        {
            _watches[(watch.Sign, watch.Key)] = watch;
        }
    }

    private static int Tag(Sign sign) => (int)XxHash32.HashToUInt32(MemoryMarshal.AsBytes(sign.Name.AsSpan())) | 1;

    private bool HasReturned(int windows)
    {
        foreach (ref readonly Reading reading in _head.Witness == 0 ? [] : CollectionsMarshal.AsSpan(_readings))
        {
            if (
                reading.Key == _head.WitnessKey
                && Tag(reading.Sign) == _head.Witness
                && this[reading.Sign, reading.Key] is { Series: var series }
            )
            {
                (double former, double settled) = (series.Usual(Era.Former), series.Usual());
                _head.Back = Math.Abs(reading.Value - former) < 0.3 * Math.Abs(settled - former) ? _head.Back + 1 : 0;
                return _head.Back >= windows;
            }
        }

        return false;
    }

    /// <summary>A slight excursion that has come and gone by itself twice is how the field behaves.</summary>
    private void LearnHabit(long index)
    {
        if (
            _spells is [.., var latest]
            && latest.Severity < 0
            && index == latest.Last + 3
            && _spells.FindAll(spell =>
                spell.Severity < 0 && (spell.Signs & latest.Signs) != 0 && index - spell.Last < Series.Capacity
            )
                is { Count: > 1 } habit
        )
        {
            foreach (SignWatch watch in _watches.Values)
            {
                habit.ForEach(spell => watch.Series.Relabel(Era.Broken, Era.Normal, spell.First, spell.Last));
                watch.Reset();
            }
        }
    }

    private Rhythm RhythmOfLatest(Calendar calendar)
    {
        Spell now = _spells[^1];
        Spell[] alike = [.. _spells.SkipLast(1).Where(spell => (spell.Signs & now.Signs) != 0)];
        return alike
            .SelectMany(
                (second, i) =>
                    alike
                        .Take(i)
                        .Where(first =>
                            now.Last - now.First
                            <= (1.5 * Math.Max(first.Last - first.First, second.Last - second.First)) + 1
                        )
                        .Select(first => calendar.RhythmOf(first.Start, second.Start, now.Start))
            )
            .FirstOrDefault(rhythm => rhythm != Rhythm.None);
    }

    /// <summary>Windows in a row in which the subject was broken.</summary>
    /// <param name="Signs">A bit for each sign and side that broke.</param>
    /// <param name="Severity">The windows in which it was plainly broken, less those in which only just.</param>
    private readonly record struct Spell(long First, long Last, long Start, ulong Signs, long Severity);

    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private struct Head
    {
        public long SettledSince, WitnessKey;

        /// <summary>The sign by which a return to the old level is told, or 0.</summary>
        public int Witness;

        public int Back, Windows;
    }
}
