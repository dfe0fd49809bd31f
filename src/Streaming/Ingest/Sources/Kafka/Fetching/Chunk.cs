using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Driftd.Streaming.Ingest.Sources.Kafka.Fetching;

/// <summary>
/// Consecutive messages of one partition in a pooled array: for each a head, its value and its envelope.
/// </summary>
/// <param name="End">The offset to read on from. A chunk with no message only moves that.</param>
internal sealed record Chunk(byte[] Bytes, int Length, long End)
{
    public static Chunk Of(ReadOnlySpan<byte> messages, long end)
    {
        byte[] bytes = ArrayPool<byte>.Shared.Rent(messages.Length);
        messages.CopyTo(bytes);
        return new Chunk(bytes, messages.Length, end);
    }

    public Message At(int position) => new(this, position, MemoryMarshal.Read<MessageHead>(Bytes.AsSpan(position)));

    public void Release() => ArrayPool<byte>.Shared.Return(Bytes);
}

/// <param name="ValueLength">-1 for a tombstone.</param>
internal readonly record struct MessageHead(long Offset, long Timestamp, int ValueLength, int EnvelopeLength);

internal readonly record struct Message(Chunk Chunk, int Position, MessageHead Head)
{
    public bool IsTombstone => Head.ValueLength < 0;

    public ReadOnlySpan<byte> Value => Chunk.Bytes.AsSpan(ValueStart, EnvelopeStart - ValueStart);

    public ReadOnlySpan<byte> Envelope => Chunk.Bytes.AsSpan(EnvelopeStart, Head.EnvelopeLength);

    /// <summary>The position of the next message.</summary>
    public int After => EnvelopeStart + Head.EnvelopeLength;

    private int ValueStart => Position + Unsafe.SizeOf<MessageHead>();

    private int EnvelopeStart => ValueStart + Math.Max(0, Head.ValueLength);
}
