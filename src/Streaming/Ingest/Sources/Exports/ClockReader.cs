using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;

namespace Driftd.Streaming.Ingest.Sources.Exports;

/// <summary>Reads nothing of an event but its time.</summary>
internal sealed class ClockReader(Field clock) : FieldSink
{
    private readonly Dictionary<IEventFormat, IEventDecoder> _decoders = new(ReferenceEqualityComparer.Instance);
    private long _time;

    public override EventLayout Layout { get; } = new() { Named = [clock.Name] };

    /// <summary>The time, or <see cref="TimeText.None"/>.</summary>
    public long TimeOf(IEventFormat format, ReadOnlySpan<byte> bytes)
    {
        if (!_decoders.TryGetValue(format, out IEventDecoder? decoder))
        {
            _decoders[format] = decoder = format.CreateDecoder(this);
        }

        Restart();
        return bytes.Length <= Limits.EventBytes && decoder.Decode(bytes) is null ? _time : TimeText.None;
    }

    public override int Resolve(string name) =>
        name.Equals(clock.Name, StringComparison.OrdinalIgnoreCase) ? 0 : Unwanted;

    public override void Restart() => _time = TimeText.None;

    public override void Number(int field, double value, ReadOnlySpan<byte> text) => Text(field, text);

    public override void Cell(int field, ReadOnlySpan<byte> text) => Text(field, text);

    public override void Text(int field, ReadOnlySpan<byte> text) =>
        _time = field == Unwanted ? _time : TimeText.OfClock(text, clock.DateOrder);

    public override void Null(int field)
    {
    }

    public override void Boolean(int field, bool value)
    {
    }

    public override void Vector(int field, ReadOnlySpan<double> values)
    {
    }

    public override void List(int field, int length)
    {
    }
}
