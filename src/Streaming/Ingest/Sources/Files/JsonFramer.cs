namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>JSON laid out in any way: the events are the elements of an array, or objects one after another.</summary>
/// <param name="wrapped">Whether the array is part of a document, whose rest holds no events.</param>
internal sealed class JsonFramer(bool wrapped = false) : IFramer
{
    private static readonly System.Buffers.SearchValues<byte> Filler = System.Buffers.SearchValues.Create(
        " \t\r\n,\x1A"u8
    );

    private bool _inArray, _finished;

    /// <summary>
    /// The length of the object, array or string that the bytes start with; -1 if it does not end among them.
    /// </summary>
    public static int LengthOfValue(ReadOnlySpan<byte> bytes)
    {
        bool inString = false;
        for (
            int at = 0, depth = 0;
            at < bytes.Length
                && (inString ? bytes[at..].IndexOfAny("\"\\"u8) : bytes[at..].IndexOfAny("\"{}[]"u8))
                    is >= 0
                        and int next;
            at++
        )
        {
            at += next;
            byte mark = bytes[at];
            at += mark == '\\' ? 1 : 0;
            inString ^= mark == '"';
            depth += mark is (byte)'{' or (byte)'[' ? 1 : mark is (byte)'}' or (byte)']' ? -1 : 0;
            if (depth == 0 && !inString)
            {
                return at + 1;
            }
        }

        return -1;
    }

    public int Next(ReadOnlySpan<byte> bytes, bool final, out Range found)
    {
        found = default;
        int start = _finished ? -1 : bytes.IndexOfAnyExcept(Filler);
        if (start != 0)
        {
            return start < 0 ? bytes.Length : start;
        }

        if (bytes[0] == (_inArray ? ']' : '['))
        {
            (_inArray, _finished) = (!_inArray, _inArray && wrapped);
            return 1;
        }

        if (bytes.StartsWith("//"u8))
        {
            return bytes.IndexOf((byte)'\n') is >= 0 and int lineEnd ? lineEnd : final ? bytes.Length : 0;
        }

        int length =
            bytes[0] is (byte)'{' or (byte)'[' or (byte)'"' ? LengthOfValue(bytes)
            : bytes[1..].IndexOfAny(",]\n"u8) is >= 0 and int end ? end + 1
            : -1;
        length = length >= 0 ? length : final ? bytes.Length : 0;
        found = ..length;
        return length;
    }
}
