using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Structure;

namespace Driftd.Streaming.Ingest.Formats.Json;

/// <summary>
/// The shape of the last event: the bytes between its values. Producers repeat their shape, so most events need only a
/// comparison of those bytes and a reading of the values. An array, a map or a string with escapes is parsed on its
/// own, so it may vary; other keys leave the whole event to the parser.
/// </summary>
internal sealed class JsonTemplate(FieldSink sink, Flattener flattener)
{
    private static readonly SearchValues<byte> EndsPlainText = SearchValues.Create([
        (byte)'"',
        (byte)'\\',
        .. Enumerable.Range(0, 32).Select(control => (byte)control),
    ]);

    private readonly List<Step> _steps = [];
    private byte[] _example = [];
    private double[] _numbers = [];
    private int _lastEnd, _length;

    /// <summary>Takes the shape of the event that was just flattened.</summary>
    public void Learn(ReadOnlySpan<byte> example)
    {
        _steps.Clear();
        (_lastEnd, _length) = (0, 0);
        if (flattener.Outline is not { } outline)
        {
            return;
        }

        foreach ((PathNode place, int value) in outline)
        {
            _steps.Add(new Step(place, _lastEnd, flattener.Tree[value].From - _lastEnd));
            _lastEnd = flattener.Tree[value].To;
        }

        if (_example.Length < example.Length + Vector256<byte>.Count)
        {
            _example = new byte[(2 * example.Length) + Vector256<byte>.Count];
        }

        example.CopyTo(_example);
        _length = example.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryDecode(ReadOnlySpan<byte> rest)
    {
        if (_length == 0 || flattener.IsCrowded)
        {
            return false;
        }

        foreach (ref readonly Step step in CollectionsMarshal.AsSpan(_steps))
        {
            if (rest.Length <= step.Length || !Matches(rest, step))
            {
                return false;
            }

            rest = rest[step.Length..];
            int length = NumberText.ReadJson(rest, out double value);
            if (length > 0)
            {
                sink.Number(step.Place.Field, value, rest[..length]);
            }
            else if ((length = ReadOther(step.Place, rest)) == 0)
            {
                return false;
            }

            rest = rest[length..];
        }

        return rest.SequenceEqual(_example.AsSpan(_lastEnd, _length - _lastEnd));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Matches(ReadOnlySpan<byte> rest, in Step step) =>
        Vector256.IsHardwareAccelerated && step.Length <= Vector256<byte>.Count && rest.Length >= Vector256<byte>.Count
            ? BitOperations.TrailingZeroCount(
                ~Vector256
                    .Equals(Vector256.Create(rest), Vector256.Create(_example, step.Start))
                    .ExtractMostSignificantBits()
            ) >= step.Length
            : rest.StartsWith(_example.AsSpan(step.Start, step.Length));

    private int ReadOther(PathNode place, ReadOnlySpan<byte> text)
    {
        switch (text[0])
        {
            case (byte)'"' when text[1..].IndexOfAny(EndsPlainText) is >= 0 and int length && text[length + 1] == '"':
                flattener.Tree.Clear();
                flattener.Text(place, text.Slice(1, length));
                return length + 2;
            case (byte)'t' when text.StartsWith("true"u8):
                sink.Boolean(place.Field, true);
                return 4;
            case (byte)'f' when text.StartsWith("false"u8):
                sink.Boolean(place.Field, false);
                return 5;
            case (byte)'n' when text.StartsWith("null"u8):
                sink.Null(place.Field);
                return 4;
            case (byte)'[' when ReadNumbers(place, text) is > 0 and int length:
                return length;
            case (byte)'[' or (byte)'{' or (byte)'"':
                return Parse(place, text);
            default:
                return 0;
        }
    }

    private int Parse(PathNode place, ReadOnlySpan<byte> text)
    {
        flattener.Tree.Clear();
        int length = flattener.Json.TryReadFirst(text, place.Depth);
        if (length > 0)
        {
            flattener.Value(place, 0);
        }

        return length;
    }

    private int ReadNumbers(PathNode place, ReadOnlySpan<byte> text)
    {
        _numbers = _numbers.Length > 0 ? _numbers : new double[Limits.VectorLength];
        for (int at = 1, count = 0; count < _numbers.Length;)
        {
            at += at < text.Length && text[at] == ' ' ? 1 : 0;
            int length = NumberText.ReadJson(text[at..], out _numbers[count++]);
            at += length + 1;
            if (length == 0 || at > text.Length || text[at - 1] is not ((byte)',' or (byte)']'))
            {
                return 0;
            }

            if (text[at - 1] == ']')
            {
                sink.Vector(place.Field, _numbers.AsSpan(0, count));
                return at;
            }
        }

        return 0;
    }

    /// <summary>A value, and where the example has the bytes that come before it.</summary>
    private readonly record struct Step(PathNode Place, int Start, int Length);
}
