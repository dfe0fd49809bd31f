using System.IO.Hashing;
using Driftd.Streaming.Events;
using Driftd.Streaming.Events.Privacy;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>
/// The fields of a stream, and the layout of a decoded row: one double for each watched field (several for a vector),
/// NaN where it is missing. A category is its index in <see cref="Field.Categories"/>, or a larger hash of its text.
/// </summary>
internal sealed class Schema
{
    /// <summary>The only watched field where the events have none that can be.</summary>
    public const string StandIn = "@none";

    private readonly int[] _slots;
    private readonly Dictionary<ulong, int>?[] _codes;

    public Schema(IReadOnlyList<Field> all)
    {
        All = all;
        Fields = [.. all.Where(field => field.IsWatched)];
        _slots = new int[Fields.Count];
        _codes = new Dictionary<ulong, int>?[Fields.Count];
        for (int i = 0; i < Fields.Count; i++)
        {
            _slots[i] = Width;
            Width += Fields[i].Length;
        }
    }

    /// <summary>Every field seen, with those that are left out.</summary>
    public IReadOnlyList<Field> All { get; }

    /// <summary>The watched fields. A field's number is its index here.</summary>
    public IReadOnlyList<Field> Fields { get; }

    /// <summary>The field that gives events their time, if there is one.</summary>
    public Field? Clock => All.FirstOrDefault(known => known.IsClock);

    /// <summary>Patterns for fields that are of no interest even if they appear later.</summary>
    public IReadOnlyList<string> Ignore { get; init; } = [];

    public EventLayout Layout { get; init; } = EventLayout.Default;

    public Redaction Redaction { get; init; } = Redaction.None;

    /// <summary>The length of a decoded row.</summary>
    public int Width { get; }

    /// <summary>Where a field's value starts in a decoded row.</summary>
    public int Slot(int field) => _slots[field];

    /// <summary>The field of this name, or failing that of this name in another case.</summary>
    public Field? Named(string name) =>
        All.FirstOrDefault(field => field.Name == name)
        ?? All.FirstOrDefault(field => field.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    /// <summary>A category's codes, by the hash of their UTF-8 text.</summary>
    public Dictionary<ulong, int> Codes(int field) =>
        _codes[field] ??= Fields[field]
            .Categories.Index()
            .DistinctBy(known => known.Item)
            .ToDictionary(
                known => XxHash3.HashToUInt64(System.Text.Encoding.UTF8.GetBytes(known.Item)),
                known => known.Index
            );

    /// <summary>The number of a watched field that the user named in <paramref name="setting"/>.</summary>
    public int Find(string name, string setting) =>
        Named(name) switch
        {
            { IsWatched: true } field => Fields.Index().First(watched => ReferenceEquals(watched.Item, field)).Index,
            { } leftOut => throw new InputException(
                $"{setting}: the field '{name}' is left out ({leftOut.Reason}); give it a kind under 'fields' to watch it"
            ),
            null => throw new InputException(
                $"{setting}: there is no field '{name}'{Spelling.Hint(name, Fields.Select(field => field.Name))}"
            ),
        };
}
