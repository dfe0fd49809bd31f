using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;

namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>How a text holds its events, as judged from its first bytes.</summary>
/// <param name="Preamble">The bytes before the first event, such as a header.</param>
internal sealed record TextLayout(IEventFormat Format, IFramer Framer, int Preamble)
{
    /// <summary>The header row, which files that were joined together repeat.</summary>
    public byte[] Header { get; init; } = [];

    /// <param name="whole">Whether <paramref name="head"/> is all of the text.</param>
    public static TextLayout Detect(ReadOnlySpan<byte> head, bool whole, Reading reading)
    {
        int start = Start(head);
        if (head.Contains((byte)0) && head.Count((byte)0) > head.Length / 1000)
        {
            throw new InputException(
                $"{reading.Name} is not text; driftd reads JSON, NDJSON, CSV and Parquet, and gzip of the first three"
            );
        }

        TextLayout layout = JsonLayout.Starts(head[start..])
            ? JsonLayout.OfFile(head[start..], reading)
            : CsvLayout.Of(head[start..], whole, reading);
        return layout with { Preamble = start + layout.Preamble };
    }

    /// <summary>The layout of a request's body: an object, an array, or NDJSON.</summary>
    public static TextLayout Json(ReadOnlySpan<byte> body) =>
        JsonLayout.Of(body[Start(body)..]) with
        {
            Preamble = Start(body),
        };

    private static int Start(ReadOnlySpan<byte> text)
    {
        int start = 0;
        while (text[start..].StartsWith(System.Text.Encoding.UTF8.Preamble))
        {
            start += System.Text.Encoding.UTF8.Preamble.Length;
        }

        return start;
    }
}
