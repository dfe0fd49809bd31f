using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Csv;
using Driftd.Streaming.Ingest.Sources.Files;

namespace Driftd.Streaming.Ingest.Sources.Exports;

/// <summary>The events of an export, one file after another. A line's number has its file's in the high bits.</summary>
/// <param name="order">The numbers of the files; null for all, as they are listed.</param>
internal sealed class ExportReader(Export export, Action<string>? tell = null, IReadOnlyList<int>? order = null)
    : IEventReader
{
    private const int LineBits = 40;

    private readonly List<IEventFormat> _formats = [];
    private Stream? _stream;
    private IEventReader? _reader;
    private IEventFormat? _format;
    private int _done;

    public IEventFormat Format => _format!;

    public double? Progress =>
        (_done + (_stream is { CanSeek: true, Length: > 0 } ? (double)_stream.Position / _stream.Length : 0))
        / export.Files.Count;

    public static (int File, long Line) Split(long line) => ((int)(line >> LineBits), line & ((1L << LineBits) - 1));

    public bool TryRead(out ReadOnlySpan<byte> bytes, out long line)
    {
        for (; _done < export.Files.Count; _done++)
        {
            int file = order?[_done] ?? _done;
            _reader ??= EventFiles.Read(_stream = export.Open(file), new Reading(export.NameOf(file)) { Tell = tell });
            if (_reader.TryRead(out bytes, out line))
            {
                _format ??= Shared(_reader.Format);
                line |= (long)file << LineBits;
                return true;
            }

            Dispose();
        }

        bytes = default;
        line = 0;
        return false;
    }

    public void Dispose()
    {
        _reader?.Dispose();
        _stream?.Dispose();
        (_reader, _stream, _format) = (null, null, null);
    }

    // Events of one format share batches, so tables with the same layout must have the same format.
    private IEventFormat Shared(IEventFormat format)
    {
        IEventFormat? known = _formats.Find(other =>
            other.Equals(format)
            || (
                other is CsvFormat a
                && format is CsvFormat b
                && a.Columns.SequenceEqual(b.Columns)
                && a with { Columns = b.Columns } == b
            )
        );
        _formats.AddRange(known is null ? [format] : []);
        return known ?? format;
    }
}
