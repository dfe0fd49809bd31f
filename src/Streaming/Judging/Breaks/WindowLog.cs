using System.Runtime.InteropServices;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>Where the latest windows lie in the stream, and when the writers' schema last changed.</summary>
internal sealed class WindowLog
{
    private const int Kept = 64, MostSchemas = 64;
    private const string SchemaPath = "@schema";

    private readonly List<Entry> _windows = [];
    private readonly List<(string Name, long First)> _schemas = [];

    public long Latest => _windows[^1].Index;

    public void Add(long index, PaneSpan span, Profile? window)
    {
        _windows.RemoveRange(0, Math.Max(0, _windows.Count + 1 - Kept));
        _windows.Add(new Entry(index, span.HasRows ? span.FirstRow : 0, span.HasTimes ? span.Start : TimeText.None));
        foreach (string name in window?[SchemaPath]?.Values.Items().Select(item => item.Label) ?? [])
        {
            if (!_schemas.Exists(known => known.Name == name))
            {
                _schemas.RemoveRange(0, Math.Max(0, _schemas.Count + 1 - MostSchemas));
                _schemas.Add((name, _windows.Count == 1 ? long.MinValue : index));
            }
        }
    }

    public Onset StartOf(long index) =>
        _windows.FindIndex(window => window.Index >= index) is >= 0 and int at && _windows[at] is var window
            ? new Onset(window.FirstRow > 0 ? window.FirstRow : null, TimeText.ToInstant(window.Start))
            : new Onset(null, null);

    /// <summary>The schema that was first seen when a break began, if one was.</summary>
    public string? SchemaSince(long index) =>
        _schemas.FindLast(schema => schema.First >= index - 1 && schema.First <= index + 1).Name;

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<Entry>(CollectionsMarshal.AsSpan(_windows));
        writer.WriteList(_schemas, schema =>
        {
            writer.Write(schema.Name);
            writer.Write(schema.First);
        });
    }

    public void Read(BinaryReader reader)
    {
        _windows.AddRange(reader.ReadArray<Entry>());
        _schemas.AddRange(reader.ReadList(() => (reader.ReadString(), reader.ReadInt64())));
    }

    private readonly record struct Entry(long Index, long FirstRow, long Start);
}
