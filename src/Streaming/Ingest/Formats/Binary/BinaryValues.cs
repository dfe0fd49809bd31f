using System.Buffers.Text;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>Gives a sink the values of binary formats, which have no text of their own.</summary>
internal static class BinaryValues
{
    public static void Number(this FieldSink sink, int field, double value)
    {
        Span<byte> text = stackalloc byte[32];
        int length = 0;
        if (sink.WantsText(field))
        {
            Utf8Formatter.TryFormat(value, text, out length);
        }

        sink.Number(field, value, text[..length]);
    }

    public static void Time(this FieldSink sink, int field, long milliseconds)
    {
        Span<byte> text = stackalloc byte[40];
        if (TimeText.ToInstant(milliseconds) is { } time && Utf8Formatter.TryFormat(time, text, out int length, 'O'))
        {
            sink.Text(field, text[..length]);
        }
    }

    /// <param name="numbers">Those of the array's items that are numbers, up to the limit.</param>
    public static void Array(this FieldSink sink, int field, List<double> numbers, long length)
    {
        if (length > 0 && length == numbers.Count)
        {
            sink.Vector(field, System.Runtime.InteropServices.CollectionsMarshal.AsSpan(numbers));
        }
        else
        {
            sink.List(field, (int)Math.Min(length, int.MaxValue));
        }
    }
}
