using Confluent.Kafka;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Kafka;

/// <summary>Takes a message's bytes without the array that the client would allocate; false for a tombstone.</summary>
internal sealed class PayloadCopier : IDeserializer<bool>
{
    private byte[] _bytes = new byte[1024];
    private int _length;

    public ReadOnlySpan<byte> Payload => _bytes.AsSpan(0, _length);

    public bool Deserialize(ReadOnlySpan<byte> data, bool isNull, SerializationContext context)
    {
        _length = Math.Min(data.Length, Limits.EventBytes + 1);
        _bytes = _bytes.Length < _length ? new byte[2 * _length] : _bytes;
        data[.._length].CopyTo(_bytes);
        return !isNull;
    }
}
