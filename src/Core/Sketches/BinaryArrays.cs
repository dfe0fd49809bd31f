using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Driftd.Core.Sketches;

/// <summary>Arrays in the binary form of a summary. Lengths are checked before anything is allocated.</summary>
internal static class BinaryArrays
{
    public static void WriteArray<T>(this BinaryWriter writer, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        writer.Write(values.Length);
        writer.Write(MemoryMarshal.AsBytes(values));
    }

    /// <param name="length">The length that the array must have, if that is known.</param>
    public static T[] ReadArray<T>(this BinaryReader reader, int? length = null)
        where T : unmanaged
    {
        var values = new T[reader.ReadCount(Unsafe.SizeOf<T>())];
        Require(length is null || values.Length == length);
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    public static void WriteList<T>(this BinaryWriter writer, IReadOnlyCollection<T> items, Action<T> write)
    {
        writer.Write(items.Count);
        foreach (T item in items)
        {
            write(item);
        }
    }

    public static List<T> ReadList<T>(this BinaryReader reader, Func<T> read) =>
        [.. Enumerable.Range(0, reader.ReadCount(1)).Select(_ => read())];

    public static void Require(bool holds)
    {
        if (!holds)
        {
            throw new InvalidDataException("the stored summary is damaged");
        }
    }

    private static int ReadCount(this BinaryReader reader, int bytesEach)
    {
        Require(reader.BaseStream.Length - reader.BaseStream.Position >= sizeof(int));
        int count = reader.ReadInt32();
        Require(count >= 0 && (long)count * bytesEach <= reader.BaseStream.Length - reader.BaseStream.Position);
        return count;
    }
}
