using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Json;
using static System.Text.Encoding;

namespace Driftd.Streaming.Tests.Decoding;

/// <summary>Writes down what a decoder gives.</summary>
internal sealed class Transcript(EventLayout layout = null) : FieldSink
{
    private readonly List<string> _names = [];

    public List<string> Values { get; } = [];

    /// <summary>Whether it takes numbers without their text, as a field of numbers does.</summary>
    public bool Bare { get; init; }

    public override EventLayout Layout => layout ?? EventLayout.Default;

    public static string Of(IEventFormat format, byte[] bytes, EventLayout layout = null)
    {
        var transcript = new Transcript(layout);
        return format.CreateDecoder(transcript).Decode(bytes)?.Detail ?? string.Join(' ', transcript.Values);
    }

    /// <summary>What one decoder gives for the last of some events.</summary>
    public static string OfJson(EventLayout layout, params string[] events)
    {
        var transcript = new Transcript(layout);
        IEventDecoder decoder = JsonFormat.Instance.CreateDecoder(transcript);
        Rejection last = null;
        foreach (string json in events)
        {
            transcript.Restart();
            last = decoder.Decode(UTF8.GetBytes(json));
        }

        return last?.Detail ?? string.Join(' ', transcript.Values);
    }

    public override int Resolve(string name)
    {
        _names.Add(name);
        return _names.Count - 1;
    }

    public override void Restart() => Values.Clear();

    public override bool WantsText(int field) => !Bare;

    public override void Null(int field) => Add(field, "null");

    public override void Number(int field, double value, ReadOnlySpan<byte> text) =>
        Add(field, Bare ? $"{value}" : UTF8.GetString(text));

    public override void Boolean(int field, bool value) => Add(field, $"{value}");

    public override void Text(int field, ReadOnlySpan<byte> text) => Add(field, $"'{UTF8.GetString(text)}'");

    public override void Cell(int field, ReadOnlySpan<byte> text) => Text(field, text);

    public override void Vector(int field, ReadOnlySpan<double> values) =>
        Add(field, $"<{string.Join(',', values.ToArray())}>");

    public override void List(int field, int length) => Add(field, $"#{length}");

    public override void LeftOut(string path, Omission why) => Values.Add($"{path}!{why}");

    private void Add(int field, string value) => Values.Add($"{_names[field]}={value}");
}
