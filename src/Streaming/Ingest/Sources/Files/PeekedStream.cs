namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>A stream whose first bytes can be looked at and then still be read.</summary>
internal sealed class PeekedStream : ReadOnlyStream
{
    private const int Enough = 4;

    private ReadOnlyMemory<byte> _head;

    public PeekedStream(Stream inner)
        : base(inner)
    {
        byte[] head = new byte[Enough];
        _head = head.AsMemory(0, inner.ReadAtLeast(head, Enough, throwOnEndOfStream: false));
    }

    public ReadOnlySpan<byte> Head => _head.Span;

    public override int Read(Span<byte> buffer)
    {
        if (_head.IsEmpty)
        {
            return Inner.Read(buffer);
        }

        int length = Math.Min(buffer.Length, _head.Length);
        _head.Span[..length].CopyTo(buffer);
        _head = _head[length..];
        return length;
    }
}
