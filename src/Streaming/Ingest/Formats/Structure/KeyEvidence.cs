using System.Text;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>What some events show of the keys of the objects at one path.</summary>
internal sealed class KeyEvidence
{
    private const int FewKeys = 32;
    private const int ManyKeys = 256;
    private const int MostKeys = 5 * Limits.Fields;
    private const double Most = 0.9;

    private readonly Dictionary<string, Seen> _keys = [];

    public int Objects { get; set; }

    /// <summary>Counts a key; returns whether it took more memory.</summary>
    public bool Add(ReadOnlySpan<byte> key, ValueKind kind, bool mayGrow)
    {
        Span<char> name = stackalloc char[Limits.FieldNameBytes];
        name = name[..Encoding.UTF8.GetChars(key[..Math.Min(key.Length, name.Length)], name)];
        if (_keys.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out Seen? seen))
        {
            (seen.Count, seen.Kind) = (seen.Count + 1, kind == ValueKind.Null ? seen.Kind : kind);
            return false;
        }

        return mayGrow
            && _keys.Count < MostKeys
            && _keys.TryAdd(
                name.ToString(),
                new Seen(DataKeys.HasDigit(key), DataKeys.LooksLikeId(key), IsTime(key)) { Kind = kind }
            );
    }

    /// <summary>
    /// Whether the objects are a map, and the keys that are fields although they might pass for data.
    /// </summary>
    public (MapLayout? Map, IEnumerable<string> Steady) Judge(string path)
    {
        bool IsSteady(Seen key) => !key.IsTime && key.Count > 1 && key.Count >= (key.HasDigit ? 0.5 : 0.2) * Objects;
        Seen[] rare = [.. _keys.Values.Where(key => !IsSteady(key))];
        int ids = rare.Count(key => key.IsId);
        if (ids <= FewKeys && !rare.Any(key => key.IsId && (key.Count == 1 || key.IsTime)) && !AreData(rare))
        {
            return (null, _keys.Where(key => key.Value.IsId).Select(key => key.Key));
        }

        // An event's own fields, and fields beside numbered keys, may be joined by more of their kind later.
        string[] steady = [.. _keys.Where(key => IsSteady(key.Value)).Select(key => key.Key)];
        bool numbered = rare.Count(key => key.HasDigit) >= Most * rare.Length;
        return !AreData(rare) && (ids < Most * rare.Length || steady.Length > 0)
                ? (null, steady.Where(key => _keys[key].IsId))
            : path == "" && !numbered ? (null, [])
            : (new MapLayout(path, path == "" || (numbered && steady.Length > 0)), steady);
    }

    private static bool IsTime(ReadOnlySpan<byte> key) => NumberText.TryParse(key, out double number)
        ? number > 1e9 && TimeText.FromEpoch(number) is > 1_000_000_000_000 and < 4_200_000_000_000
        : TimeText.Parse(key, DateOrder.Unknown) != TimeText.None;

    // The properties of many types of event are many and rare too, but are words, recur, and hold values of all kinds.
    private static bool AreData(Seen[] rare)
    {
        if (rare.Length < FewKeys)
        {
            return false;
        }

        Seen[] filled = [.. rare.Where(key => key.Kind != ValueKind.Null)];
        bool alike =
            filled.Length == 0 || filled.CountBy(key => key.Kind).Max(kind => kind.Value) >= Most * filled.Length;

        // Good and Turing: the share of keys seen once is the chance that the next one is new.
        bool turnOver = rare.Count(key => key.Count == 1) >= 0.2 * rare.Sum(key => key.Count);
        bool numbered = rare.Count(key => key.HasDigit) >= Most * rare.Length;
        return rare.Length >= Limits.Fields
            || (numbered && turnOver)
            || (alike && (numbered || turnOver || rare.Length >= ManyKeys));
    }

    private sealed record Seen(bool HasDigit, bool IsId, bool IsTime)
    {
        public int Count { get; set; } = 1;

        public ValueKind Kind { get; set; }
    }
}
