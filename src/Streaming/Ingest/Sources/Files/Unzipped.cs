using System.IO.Compression;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>The content of a gzip stream, with damage reported by the file's name.</summary>
internal sealed class Unzipped(Stream zipped, string name)
    : ReadOnlyStream(new GZipStream(zipped, CompressionMode.Decompress))
{
    public override int Read(Span<byte> buffer)
    {
        try
        {
            return Inner.Read(buffer);
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"{name} is damaged or cut short: its gzip data cannot be unpacked", error);
        }
    }
}
