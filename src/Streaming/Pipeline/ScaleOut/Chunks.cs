using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>
/// Cuts a monitor's messages into pieces that Kafka's default size limit lets through, and joins them again.
/// </summary>
/// <param name="settings">The fingerprint of the monitor's settings; pieces made under others are left out.</param>
internal sealed class Chunks(string monitor, string settings)
{
    public const int Size = 512 << 10;

    private const int MostPieces = 2048;

    // A sender that is killed leaves a message unfinished for ever.
    private const long MostUnfinishedBytes = (long)MostPieces * Size;
    private const int MostUnfinished = 256;

    private readonly ulong _monitor = Hash(monitor), _settings = Hash(settings);
    private readonly OrderedDictionary<ulong, List<byte[]>> _unfinished = [];

    /// <summary>Each piece, with a key that no other content shares, so that compaction loses nothing.</summary>
    public IEnumerable<(string Key, byte[] Piece)> Split(byte[] message)
    {
        (ulong id, int count) = (XxHash3.HashToUInt64(message), (message.Length + Size - 1) / Size);
        for (int index = 0; index < count; index++)
        {
            var header = new Header(_monitor, _settings, id, index, count);
            byte[] piece =
            [
                .. MemoryMarshal.AsBytes(new ReadOnlySpan<Header>(in header)),
                .. message.AsSpan(index * Size, Math.Min(Size, message.Length - (index * Size))),
            ];
            yield return ($"{monitor}/{settings}/{id:x16}/{index}", piece);
        }
    }

    /// <summary>Takes the next piece of a topic; returns the message if that completes one of this monitor's.</summary>
    /// <exception cref="InputException">The piece is this monitor's, and of no use.</exception>
    public byte[]? Join(ReadOnlySpan<byte> piece)
    {
        if (!MemoryMarshal.TryRead(piece, out Header header) || header.Monitor != _monitor)
        {
            return null;
        }

        if (header.Settings != _settings)
        {
            throw new InputException(
                "a message was made under other settings; workers and their evaluator need the same config"
            );
        }

        byte[] content = piece[Unsafe.SizeOf<Header>()..].ToArray();
        if (header is { Index: 0, Count: 1 })
        {
            return content;
        }

        if (header is { Index: 0, Count: > 1 and <= MostPieces })
        {
            _unfinished[header.Id] = [];
        }

        if (!_unfinished.TryGetValue(header.Id, out List<byte[]>? pieces) || pieces.Count != header.Index)
        {
            return null;
        }

        pieces.Add(content);
        if (pieces.Count == header.Count && _unfinished.Remove(header.Id))
        {
            var whole = new MemoryStream(pieces.Sum(part => part.Length));
            pieces.ForEach(part => whole.Write(part));
            return whole.GetBuffer();
        }

        while (
            _unfinished.Count > MostUnfinished
            || _unfinished.Values.Sum(parts => parts.Sum(part => (long)part.Length)) > MostUnfinishedBytes
        )
        {
            _unfinished.RemoveAt(0);
        }

        return null;
    }

    private static ulong Hash(string text) => XxHash3.HashToUInt64(System.Text.Encoding.UTF8.GetBytes(text));

    private readonly record struct Header(ulong Monitor, ulong Settings, ulong Id, int Index, int Count);
}
