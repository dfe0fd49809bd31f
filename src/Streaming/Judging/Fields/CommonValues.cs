using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json.Serialization;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Fields;

/// <summary>
/// The values of a field whose shares are followed one by one. Each keeps its place while it is common.
/// </summary>
[Stored]
internal sealed class CommonValues
{
    public const int Most = 24;

    /// <summary>The name of the sign that has a watch for each place.</summary>
    public const string Sign = "value";

    // The end of a rarer value would not show even in the longest span.
    private const double LeastShare = 0.003;

    public CommonValue?[] Places { get; } = new CommonValue?[Most];

    /// <summary>The commonest value, if it is more than half of all.</summary>
    public long? Dominant { get; private set; }

    /// <summary>
    /// Whether values succeed each other, as versions and months do, so that their shares mean nothing.
    /// </summary>
    public bool TurnOver { get; set; }

    public IEnumerable<CommonValue> All => Places.OfType<CommonValue>();

    public void Learn(FieldModel field, RecentEvents events)
    {
        KnownValues values = field.Values;
        bool follows = field.Role is Role.Category or Role.Code;
        long[] common = [.. values.Commonest(follows ? LeastShare : 0.5).Take(Most)];
        Dominant = common.Length > 0 && values.ShareOf(common[0]) > 0.5 ? common[0] : null;
        for (int place = 0; place < Most; place++)
        {
            if (Places[place] is { } old && (!follows || values.ShareOf(old.Key) < LeastShare / 2))
            {
                (int gone, Places[place]) = (place, null);
                field.Forget(watch => watch.Sign == Sign && watch.Part == gone);
            }
        }

        foreach (long key in follows ? common : [])
        {
            if (Array.IndexOf(Places, null) is >= 0 and int free && !Array.Exists(Places, one => one?.Key == key))
            {
                Places[free] = Find(field.Column, key, events);
                TurnOver |=
                    Places[free] is { } newest && values.Past >= Baselines.Tuning.LeastHistory && Succeeds(newest);
            }
        }
    }

    /// <summary>Whether a value looks like the next version, build, pod or month after those that are common.</summary>
    public bool Succeeds(CommonValue value)
    {
        CommonValue[] others = [.. All.Where(other => other.Key != value.Key)];
        if (value.Kind is ValueKind.Number or ValueKind.Quoted && others.Length > 0)
        {
            double number = BitConverter.Int64BitsToDouble(value.Key);
            double largest = others.Max(other => BitConverter.Int64BitsToDouble(other.Key));
            return number > largest && number <= largest + Math.Max(1, 0.002 * largest);
        }

        static string Outline(string text) => string.Concat(text.Where(letter => !char.IsLetterOrDigit(letter)));
        static bool Numbered(string text) => text.Any(char.IsAsciiDigit);
        return value.Kind == ValueKind.Text
            && Numbered(value.Label)
            && Array.Exists(others, other =>
                Numbered(other.Label)
                && Outline(other.Label) == Outline(value.Label)
                && other.Label.Any(char.IsUpper) == value.Label.Any(char.IsUpper)
                && Math.Abs(other.Label.Length - value.Label.Length) <= Math.Max(3, other.Label.Length / 3)
            );
    }

    /// <summary>The common value that differs from this one only in case, spaces and punctuation.</summary>
    public string? Respelt(ReadOnlySpan<byte> text, long key)
    {
        ulong bare = CommonValue.Bare(text);
        foreach (CommonValue? known in bare == 0 ? [] : Places)
        {
            if (known?.Letters == bare && known.Key != key)
            {
                return known.Label;
            }
        }

        return null;
    }

    /// <summary>A value as the latest event that has it spells it; null if none that is kept does.</summary>
    public static CommonValue? Find(Column column, long key, RecentEvents events)
    {
        for (long index = events.Count - 1; index >= events.First; index--)
        {
            if (column.Key(index) == key && column.Label(index) is { } label)
            {
                return new CommonValue(key, label, column.Kind(index));
            }
        }

        return null;
    }
}

internal sealed record CommonValue(long Key, string Label, ValueKind Kind)
{
    [JsonIgnore]
    public ulong Letters { get; } = Kind == ValueKind.Text ? Bare(Encoding.UTF8.GetBytes(Label)) : 0;

    /// <summary>A hash of a text's letters and digits, whatever their case; 0 if it has no letter.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ulong Bare(ReadOnlySpan<byte> text)
    {
        (ulong hash, bool lettered) = (0, false);
        foreach (byte next in text)
        {
            lettered |= next > 127 || char.IsAsciiLetter((char)next);
            hash =
                next > 127 || char.IsAsciiLetterOrDigit((char)next)
                    ? (hash * 1_099_511_628_211) + (ulong)(next > 127 ? next : next | 32)
                    : hash;
        }

        return lettered ? hash : 0;
    }
}
