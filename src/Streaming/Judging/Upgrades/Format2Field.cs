using System.Runtime.InteropServices;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Upgrades;

/// <summary>One subject's history as format 2 saved it: a series of windows for each sign, in packed structs.</summary>
internal sealed class Format2Book
{
    private const int Normal = 1;

    private readonly Dictionary<(string Sign, long Key), (long Index, double Value)[]> _series = [];

    public int Windows { get; private set; }

    /// <summary>The sign's normal windows, oldest first.</summary>
    public (long Index, double Value)[] this[string sign, long key = 0] => _series.GetValueOrDefault((sign, key), []);

    /// <summary>The median of the latest normal windows, or NaN.</summary>
    public double Usual(string sign, long key = 0) =>
        this[sign, key].TakeLast(9).Select(point => point.Value).Order().ToArray() is { Length: > 0 } sorted
            ? sorted[sorted.Length / 2]
            : double.NaN;

    public void Read(BinaryReader reader)
    {
        Windows = MemoryMarshal.Read<int>(Bytes(reader, 28).AsSpan(24));
        Bytes(reader, 40);
        reader.ReadList(() =>
        {
            (string sign, long key, byte[] head) = (reader.ReadString(), reader.ReadInt64(), Bytes(reader, 24));
            (long last, int length) = (MemoryMarshal.Read<long>(head), MemoryMarshal.Read<int>(head.AsSpan(8)));

            // A point is a weight, whose last two bits say whether it was normal, and a value. A constant has none.
            uint[] ring = MemoryMarshal.Cast<byte, uint>(Bytes(reader, 8)).ToArray();
            int At(long index) => 2 * (int)(index & ((ring.Length / 2) - 1));
            _series[(sign, key)] =
            [
                .. Enumerable.Range(0, length).Select(i => last - length + 1 + i)
                    .Where(index => ring.Length == 0 || (ring[At(index)] & 3) == Normal)
                    .Select(index => (index, (double)(ring.Length == 0
                        ? MemoryMarshal.Read<float>(head.AsSpan(12))
                        : BitConverter.UInt32BitsToSingle(ring[At(index) + 1])))),
            ];

            // Its model, its state and its run of odd windows have no counterpart.
            return (Bytes(reader, 80), Bytes(reader, 18), Bytes(reader, 24));
        });
    }

    /// <summary>An array of structs of some size.</summary>
    public static byte[] Bytes(BinaryReader reader, int size)
    {
        int count = reader.ReadInt32();
        BinaryArrays.Require(count >= 0 && (long)count * size <= reader.BaseStream.Length);
        return reader.ReadBytes(count * size);
    }
}

/// <summary>One field as format 2 saved it.</summary>
/// <param name="Behaviour">
/// Its place in the order number, code, calendar, counter, time, category, id, text, list, vector.
/// </param>
internal sealed record Format2Field(string Path, int Behaviour)
{
    public Format2Book Book { get; } = new();

    /// <summary>The largest share that each common value has had.</summary>
    public Dictionary<long, float> Peaks { get; } = [];

    public SortedList<long, string> Tracked { get; } = [];

    public List<long> Shapes { get; } = [];

    public bool TurnsOver { get; private set; }

    public Fields.Owner? Owner { get; private set; }

    public static Format2Field Read(BinaryReader reader)
    {
        (string path, _, int behaviour, _, _) =
            (reader.ReadString(), reader.ReadInt64(), reader.ReadByte(), reader.ReadDouble(), reader.ReadDouble());
        var field = new Format2Field(path, behaviour);
        reader.ReadSections(
            ("Book", field.Book.Read),
            ("Values", field.ReadValues),
            ("Shapes", field.ReadShapes),
            ("Owner", section => field.Owner = new Fields.Owner(section.ReadString(), section.ReadArray<long>())));
        return field;
    }

    private void ReadValues(BinaryReader reader)
    {
        TurnsOver = MemoryMarshal.Read<int>(Format2Book.Bytes(reader, 65).AsSpan(52)) >= 2;
        reader.ReadList(() => Peaks[reader.ReadInt64()] = reader.ReadSingle());
        reader.ReadList(() => Tracked[reader.ReadInt64()] = reader.ReadString());
    }

    private void ReadShapes(BinaryReader reader)
    {
        _ = (reader.ReadInt64(), reader.ReadBoolean());
        Shapes.AddRange(reader.ReadArray<KeyValuePair<long, long>>().Select(shape => shape.Key));
    }
}
