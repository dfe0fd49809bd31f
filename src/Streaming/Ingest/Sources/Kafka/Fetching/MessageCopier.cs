using System.Buffers;
using System.Runtime.InteropServices;
using Confluent.Kafka;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;

namespace Driftd.Streaming.Ingest.Sources.Kafka.Fetching;

/// <summary>Takes a message's key and value without the arrays that the client would allocate.</summary>
internal sealed class MessageCopier : IDeserializer<bool>
{
    private readonly ArrayBufferWriter<byte> _value = new(), _envelope = new();

    /// <summary>The client calls this for the key and then for the value; false for a null.</summary>
    public bool Deserialize(ReadOnlySpan<byte> data, bool isNull, SerializationContext context)
    {
        if (context.Component == MessageComponentType.Key)
        {
            _envelope.ResetWrittenCount();
            Envelope.Write(_envelope, data);
        }
        else
        {
            _value.ResetWrittenCount();
            _value.Write(data[..Math.Min(data.Length, Limits.EventBytes + 1)]);
        }

        return !isNull;
    }

    /// <summary>Writes the message that was just consumed as a <see cref="Chunk"/> holds it.</summary>
    public void CopyTo(ArrayBufferWriter<byte> chunk, long offset, Message<bool, bool> message)
    {
        Span<byte> name = stackalloc byte[Envelope.LongestPart];
        for (int i = Math.Max(0, message.Headers.Count - Envelope.MostHeaders); i < message.Headers.Count; i++)
        {
            System.Text.Unicode.Utf8.FromUtf16(message.Headers[i].Key, name, out _, out int length);
            Envelope.Write(_envelope, name[..length]);
            Envelope.Write(_envelope, message.Headers[i].GetValueBytes());
        }

        long sent = message.Timestamp is { Type: not TimestampType.NotAvailable, UnixTimestampMs: >= 0 and long time }
            ? time
            : TimeText.None;
        var head = new MessageHead(offset, sent, message.Value ? _value.WrittenCount : -1, _envelope.WrittenCount);
        chunk.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<MessageHead>(in head)));
        chunk.Write(_value.WrittenSpan);
        chunk.Write(_envelope.WrittenSpan);
    }
}
