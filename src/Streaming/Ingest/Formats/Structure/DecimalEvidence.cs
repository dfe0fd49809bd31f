namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>Whether the texts at one path are Kafka Connect's decimals, where no schema says so.</summary>
internal sealed class DecimalEvidence
{
    private const int EnoughToJudge = 10;

    // Longer values are ids and hashes.
    private const int MostBytes = 14;

    private int _count, _padded, _withSigns, _negative, _printable, _shortest = int.MaxValue, _longest;
    private bool _refuted;

    // Any word of four letters is base64, and so are random tokens, half of which would be negative, and encoded text.
    public bool IsDecimal =>
        !_refuted
        && _count >= EnoughToJudge
        && _printable < 0.9 * _count
        && (
            _padded > 0
                ? _shortest < _longest || _longest < 4 || _negative < 0.1 * _count
                : _withSigns > 0.02 * _count && _negative < 0.1 * _count
        );

    public void Add(ReadOnlySpan<byte> text)
    {
        if (_refuted || text.IsEmpty)
        {
            return;
        }

        // Java writes an integer in as few bytes as hold it.
        ReadOnlySpan<byte> digits = ConnectDecimal.Digits(text, stackalloc byte[MostBytes]);
        _refuted = digits is [] or [0, < 0x80, ..] or [0xFF, >= 0x80, ..];
        _count++;
        _padded += text[^1] == '=' ? 1 : 0;
        _withSigns += text.ContainsAny("+/"u8) ? 1 : 0;
        _negative += digits is [>= 0x80, ..] ? 1 : 0;
        _printable += digits.Length > 2 && !digits.ContainsAnyExceptInRange((byte)' ', (byte)'~') ? 1 : 0;
        (_shortest, _longest) = (Math.Min(_shortest, digits.Length), Math.Max(_longest, digits.Length));
    }
}
