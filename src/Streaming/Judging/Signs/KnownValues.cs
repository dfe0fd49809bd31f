using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using Driftd.Core.Sketches;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>The values that a field has had, and the signs that come of them: shares, newcomers and turnover.</summary>
internal sealed class KnownValues
{
    /// <summary>The values whose shares are followed one by one.</summary>
    public const int MostTracked = 24;

    private const int MostFamiliar = 256, MostStrangers = 8;

    // A value is a stranger when it is this many times as common as it has ever been.
    private const double Leap = 4;
    private const double LeastNoted = 0.003;

    private readonly Dictionary<long, float> _peaks = [];
    private readonly SortedList<long, string> _tracked = [];
    private List<Stranger> _strangers = [];
    private State _state = new()
    {
        Largest = double.NegativeInfinity,
        TurnedAt = long.MinValue / 2,
        LargestAt = long.MinValue / 2,
    };

    /// <summary>
    /// Whether values succeed each other in it, as versions and months do, so that their shares mean nothing.
    /// </summary>
    public bool TurnOver => _state.Successions >= 2;

    /// <summary>How many values have ever been common.</summary>
    public int Familiar => _peaks.Count;

    /// <summary>The stranger behind the present reading of <see cref="Sign.Newcomer"/>.</summary>
    public Stranger? Newcomer { get; private set; }

    /// <summary>The commonest value of the present window.</summary>
    public FrequentItems.Item Top { get; private set; }

    public IReadOnlyList<Stranger> Strangers => _strangers;

    public IReadOnlyDictionary<long, string> Tracked => _tracked;

    /// <summary>Whether a value that was accepted as a newcomer left in the present window.</summary>
    public bool Left { get; private set; }

    public static string Label(FieldProfile field, in FrequentItems.Item item) =>
        item.LabelLength > 0
            ? Encoding.UTF8.GetString(field.Values.Label(item))
            : Label(field.MainKind, BitConverter.Int64BitsToDouble(item.Key));

    public static string Label(ValueKind kind, double number) =>
        kind == ValueKind.Boolean
            ? (number == 0 ? "false" : "true")
            : number.ToString("G15", CultureInfo.InvariantCulture);

    public void FindTop(FieldProfile now)
    {
        (Top, long most) = (default, 0);
        foreach (ref readonly FrequentItems.Item item in now.Values.All)
        {
            if (item.Count > most)
            {
                (Top, most) = (item, item.Count);
            }
        }
    }

    /// <summary>Returns whether new values are taking the place of ones like them.</summary>
    public bool Read(FieldHistory field, Profile window, Worth worth, in Terms terms)
    {
        (FieldProfile now, SignBook book) = (field.Now!, field.Book);

        // Some value has to be the commonest, so its first copy tells nothing.
        double top = Math.Max(0.0, Top.Count - 1) / Math.Max(1, now.Count - 1),
            usualTop = Math.Max(field.UsualOr(Sign.Top, top), 1.0 / (now.Count + 10));
        bool follows = field.Behaviour is Behaviour.Time or Behaviour.Counter && !(book.Usual(Sign.Unique) >= 0.5);
        book.Add(
            new Reading(Sign.Top, top, Math.Min(worth.Values, now.Count - 1), Math.Max(0.15, worth.LeastShare))
            {
                Quiet = follows || usualTop > 0.2,
            }
        );
        if (follows)
        {
            return false;
        }

        ReadStrangers(field, window, worth, usualTop, terms);
        bool turning =
            terms.Index - _state.TurnedAt <= terms.For && field.Behaviour is not (Behaviour.Id or Behaviour.Text);
        bool many = now.Distinct > MostTracked;
        foreach (long key in _tracked.Keys)
        {
            // Where values come and go, only the sudden end of one that has always been there is news.
            double share = (double)now.Values.CountOf(key) / now.Count;
            bool quiet = TurnOver && (share > 0 || turning || usualTop > 0.9);

            // One of many has its bad days, and only its end counts.
            quiet |= many && book.Usual(Sign.Value, key) is var usual && share < usual && share > usual / 10;
            quiet |= key == _state.Accepted && _state.HasAccepted;
            book.Add(
                new Reading(Sign.Value, share, worth.Values, worth.LeastShare + (2.0 * now.Values.Error / now.Count))
                {
                    Key = key,
                    Quiet = quiet,
                }
            );
        }

        _state.Absent = _state.HasAccepted && now.Values.CountOf(_state.Accepted) == 0 ? _state.Absent + 1 : 0;
        Left = _state.Absent == terms.For;
        return turning;
    }

    /// <summary>The usual value that differs from this one only in case, spaces and punctuation.</summary>
    public string? Respells(string label)
    {
        static string Bare(string text) => string.Concat(text.Where(char.IsLetterOrDigit)).ToUpperInvariant();
        string bare = Bare(label);
        return bare.Any(char.IsLetter)
            ? _tracked.Values.FirstOrDefault(known => known != label && Bare(known) == bare)
            : null;
    }

    public void Learn(FieldHistory field, long index)
    {
        (FieldProfile now, SignBook book) = (field.Now!, field.Book);
        if (book.Broken.Count > 0 && !book.IsRoutine)
        {
            return;
        }

        bool tracks = field.Behaviour is Behaviour.Category or Behaviour.Code && !book.IsOff;
        foreach (ref readonly FrequentItems.Item item in Noteworthy(now))
        {
            (long key, float share) = (item.Key, (float)item.Count / (now.Count + 10));
            if (item.Count > 1 && share >= LeastNoted && !IsOnTrial(key))
            {
                _peaks[key] = Math.Max(share, _peaks.GetValueOrDefault(key));
                if (
                    (item.LabelLength == 0 || now.MainKind == ValueKind.Quoted)
                    && BitConverter.Int64BitsToDouble(key) > _state.Largest
                )
                {
                    (_state.NextLargest, _state.Largest) = (_state.Largest, BitConverter.Int64BitsToDouble(key));
                    _state.LargestAt = book.Windows > 3 ? index : long.MinValue / 2;
                }
            }
        }

        if (tracks && (book.Windows < SignModel.LeastHistory || index % 4 == 0))
        {
            Track(field, now);
        }

        // The commonest value has gone and another has its place, and nothing was wrong.
        bool succeeded =
            _state.TopShare >= 0.15
            && _state.TopShare * now.Count >= 6
            && now.Values.CountOf(_state.Top) == 0
            && (
                Top.LabelLength > 0
                || (field.Behaviour != Behaviour.Number && now.Changes <= now.Distinct + (0.01 * now.Count))
            );
        _state.Successions += succeeded && !book.IsOff ? (book.Windows <= SignModel.LeastHistory ? 2 : 1) : 0;
        _state.Unchanged = succeeded || _state.TurnedAt == index ? 0 : _state.Unchanged + 1;
        _state.Successions =
            _state.Unchanged == Series.Capacity && field.Behaviour != Behaviour.Calendar ? 0 : _state.Successions;
        (_state.Top, _state.TopShare) = (Top.Key, (float)Top.Count / now.Count);
        if (_peaks.Count > MostFamiliar)
        {
            Array.ForEach([.. _peaks.OrderByDescending(peak => (peak.Value, peak.Key)).Skip(MostFamiliar / 2)], peak =>
                _peaks.Remove(peak.Key)
            );
        }
    }

    /// <param name="newcomer">Whether a newcomer is what is being accepted.</param>
    public void Settle(bool newcomer)
    {
        _strangers.ForEach(stranger => _peaks[stranger.Key] = (float)stranger.Share);
        (_state.HasAccepted, _state.Accepted) =
            newcomer && _strangers.Count > 0 ? (true, _strangers[0].Key) : (false, 0);
        _state.Successions += _state.HasAccepted && _strangers[0].Share > 0.95 ? 1 : 0;
        _strangers.Clear();
    }

    /// <summary>Makes the newcomer that was accepted a stranger again.</summary>
    public void Revert(SignBook book)
    {
        if (_state.HasAccepted)
        {
            _peaks.Remove(_state.Accepted);
            _tracked.Remove(_state.Accepted);
            book.Forget(Sign.Value, _state.Accepted);
        }

        (_state.HasAccepted, Left) = (false, false);
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<State>([_state]);
        writer.WriteList(_peaks, peak =>
        {
            writer.Write(peak.Key);
            writer.Write(peak.Value);
        });
        writer.WriteList(_tracked, value =>
        {
            writer.Write(value.Key);
            writer.Write(value.Value);
        });
        writer.WriteList(_strangers, stranger => stranger.Write(writer));
    }

    public void Read(BinaryReader reader)
    {
        _state = reader.ReadArray<State>(1)[0];
        reader.ReadList(() => _peaks[reader.ReadInt64()] = reader.ReadSingle());
        reader.ReadList(() => _tracked[reader.ReadInt64()] = reader.ReadString());
        _strangers = reader.ReadList(() =>
            new Stranger(reader.ReadInt64(), reader.ReadString(), reader.ReadDouble(), reader.ReadInt32())
        );
    }

    /// <summary>
    /// Among many rare texts some come twice by chance, and none is common enough to have been remembered. One of a
    /// length that the others do not have is not one of those.
    /// </summary>
    private static bool MayBeChance(FieldProfile now, in FrequentItems.Item item)
    {
        if (item.Count >= Math.Min(4, now.Texts) || now.MainKind != ValueKind.Text || now.Distinct <= now.Count / 3.0)
        {
            return false;
        }

        double share = (double)item.Count / now.Texts, gap = (item.LabelLength - now.MeanLength) / (1 - share);
        double othersVariance = (now.LengthVariance / (1 - share)) - (share * gap * gap);
        return gap * gap <= (9 * othersVariance) + 1e-6;
    }

    /// <summary>The values, or none if even the commonest is too rare to be noted, as in most numbers.</summary>
    private ReadOnlySpan<FrequentItems.Item> Noteworthy(FieldProfile now) =>
        Top.Count < 2 || (double)Top.Count / now.Count < LeastNoted ? [] : now.Values.All;

    private bool IsOnTrial(long key)
    {
        foreach (Stranger stranger in _strangers)
        {
            if (stranger.Key == key && stranger.Windows <= 3)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The reading is the share that one stranger has had in this window and in the one before.</summary>
    private void ReadStrangers(FieldHistory field, Profile window, Worth worth, double usualTop, in Terms terms)
    {
        (FieldProfile now, List<Stranger> found, double held, double respelt) = (field.Now!, [], 0, 0);
        Newcomer = null;

        // A new build is rare in its first windows, and is still the new one when it takes off.
        double largest = terms.Index - _state.LargestAt <= SignModel.LeastHistory ? _state.NextLargest : _state.Largest;
        foreach (ref readonly FrequentItems.Item item in field.Book[Sign.Count] is null ? [] : Noteworthy(now))
        {
            (long key, double share) = (item.Key, (double)item.Count / now.Count);
            if (item.Count < 2
                || share < LeastNoted
                || share < Leap * _peaks.GetValueOrDefault(key)
                || MayBeChance(now, item))
            {
                continue;
            }

            if (Succession.Explains(field, window, item, largest, usualTop, terms))
            {
                bool takesOver =
                    (
                        usualTop > 0.3
                        || (item.Count >= 8 && share >= 0.3 * usualTop && field.Book.Windows >= terms.LeastHistory)
                    )
                    && (
                        item.LabelLength > 0
                        || (share >= 0.03 && item.Count >= 8 && (field.Behaviour != Behaviour.Number || usualTop > 0.5))
                    );
                (_state.Successions, _state.TurnedAt) = takesOver
                    ? (2, terms.Index)
                    : (_state.Successions, _state.TurnedAt);
                continue;
            }

            Stranger? before = _strangers.Find(stranger => stranger.Key == key);
            found.Add(new Stranger(key, before?.Label ?? Label(now, item), share, (before?.Windows ?? 0) + 1));
            respelt += item.LabelLength > 0 && Respells(found[^1].Label) is not null ? share : 0;
            double lasting =
                share < worth.LeastShare ? 0
                : terms.For == 1 ? share
                : Math.Min(share, before?.Share ?? 0);
            (held, Newcomer) = lasting > held ? (lasting, found[^1]) : (held, Newcomer);
        }

        field.Book.Add(new Reading(Sign.Respelt, respelt, now.Count) { WasZero = true });

        // A small window in which a stranger does not show says little against it.
        if (
            found.Count > 0
            || _strangers.Count == 0
            || _strangers[0].Share * now.Count >= 4
            || now.Count >= field.Book.Usual(Sign.Count) / 4
        )
        {
            _strangers =
            [
                .. found
                    .OrderByDescending(stranger => (stranger == Newcomer, stranger.Share, stranger.Key))
                    .Take(MostStrangers),
            ];
            field.Book.Add(new Reading(Sign.Newcomer, held, Math.Min(2, terms.For) * worth.Values, worth.LeastShare));
        }
    }

    private void Track(FieldHistory field, FieldProfile now)
    {
        foreach (
            long gone in _tracked
                .Keys.Where(key => field.Book[Sign.Value, key] is { IsBroken: false } watch && IsGone(watch.Series))
                .ToArray()
        )
        {
            _tracked.Remove(gone);
            field.Book.Forget(Sign.Value, gone);
        }

        FrequentItems.Item[] items = _tracked.Count == MostTracked ? [] : now.Values.All.ToArray();
        foreach (
            FrequentItems.Item item in items
                .Where(item => _peaks.ContainsKey(item.Key) && !_tracked.ContainsKey(item.Key))
                .OrderByDescending(item => (item.Count, item.Key))
                .Take(MostTracked - _tracked.Count)
                .ToArray()
        )
        {
            _tracked[item.Key] = Label(now, item);
        }
    }

    private static bool IsGone(Series series) =>
        series.Latest(stackalloc float[64]) is { Length: 64 } shares
        && !shares.ContainsAnyExcept(0f)
        && double.IsNaN(series.Usual(Era.Former));

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    private struct State
    {
        public long Top, TurnedAt, LargestAt, Accepted;
        public double Largest, NextLargest;
        public float TopShare;
        public int Successions, Unchanged, Absent;
        public bool HasAccepted;
    }
}

/// <summary>A value that is far more common than it has ever been.</summary>
/// <param name="Windows">For how many windows in a row.</param>
internal sealed record Stranger(long Key, string Label, double Share, int Windows)
{
    public void Write(BinaryWriter writer)
    {
        writer.Write(Key);
        writer.Write(Label);
        writer.Write(Share);
        writer.Write(Windows);
    }
}
