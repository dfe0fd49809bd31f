using System.Text;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>Opens files of events, whatever their format.</summary>
internal static class EventFiles
{
    /// <summary>Reads a stream by what its first bytes show it to be; the name of a file plays no part.</summary>
    public static IEventReader Read(Stream stream, Reading reading)
    {
        var peeked = new PeekedStream(stream);
        InputException Unreadable(string kind, string advice) =>
            new($"{reading.Name} is {kind}, which driftd does not read; {advice}");
        System.Text.Encoding? encoding = peeked.Head switch
        {
            [0xFF, 0xFE, 0, 0] or [not 0, 0, 0, 0] => System.Text.Encoding.UTF32,
            [0, 0, 0xFE, 0xFF] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            [0xFF, 0xFE, ..] or [not 0, 0, _, 0] => System.Text.Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, _] => System.Text.Encoding.BigEndianUnicode,
            [(byte)'P', (byte)'K', 3, 4] or [0xD0, 0xCF, 0x11, 0xE0] => throw Unreadable(
                "a workbook or a zip archive",
                "save or unpack it as CSV"
            ),
            [0x28, 0xB5, 0x2F, 0xFD]
            or [0xFD, (byte)'7', (byte)'z', (byte)'X']
            or [(byte)'B', (byte)'Z', (byte)'h', >= (byte)'1' and <= (byte)'9'] => throw Unreadable(
                "compressed with zstd, xz or bzip2",
                "unpack it, or use gzip"
            ),
            [(byte)'O', (byte)'b', (byte)'j', 1] => throw Unreadable(
                "an Avro container",
                "convert it to JSON or Parquet"
            ),
            _ => null,
        };
        return peeked.Head is [0x1F, 0x8B, ..] ? Read(new Unzipped(peeked, reading.Name), reading)
            : peeked.Head.SequenceEqual("PAR1"u8)
                ? new ParquetEventReader(
                    stream.CanSeek
                        ? stream
                        : throw Unreadable(
                            "Parquet that is piped, followed or compressed",
                            "name a plain file, with 'follow: false' in a config"
                        ),
                    reading.Name
                )
            : new TextEventReader(
                encoding is null
                    ? peeked
                    : System.Text.Encoding.CreateTranscodingStream(peeked, encoding, System.Text.Encoding.UTF8),
                reading
            );
    }

    /// <summary>The number of events in a file, estimated from its start if it is large; null for a pipe.</summary>
    public static long? CountEvents(string path)
    {
        const long MostRead = 32 << 20;
        if (path == InputFile.StandardInput || new FileInfo(path) is { Exists: true, Length: 0 })
        {
            return null;
        }

        Stream stream = InputFile.Open(path);
        using IEventReader reader = Read(stream, new Reading(path));
        if (reader.Count is { } known)
        {
            return known;
        }

        long count = 0;
        while (stream.CanSeek && reader.TryRead(out _, out _))
        {
            if (++count % 1024 == 0 && stream.Position > MostRead)
            {
                return (long)((double)count * stream.Length / stream.Position);
            }
        }

        return stream.CanSeek ? count : null;
    }
}
