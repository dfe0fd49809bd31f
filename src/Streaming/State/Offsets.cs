using Driftd.Core.Sketches;

namespace Driftd.Streaming.State;

/// <summary>The binary form of an offset for each partition.</summary>
internal static class Offsets
{
    public static void WriteOffsets(this BinaryWriter writer, IReadOnlyDictionary<int, long> offsets) =>
        writer.WriteList(offsets, position =>
        {
            writer.Write(position.Key);
            writer.Write(position.Value);
        });

    public static Dictionary<int, long> ReadOffsets(this BinaryReader reader) =>
        reader.ReadList(() => (reader.ReadInt32(), reader.ReadInt64())).ToDictionary();
}
