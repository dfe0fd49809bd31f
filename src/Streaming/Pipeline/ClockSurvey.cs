using Driftd.Streaming.Events;
using Driftd.Streaming.Events.Privacy;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Sources.Exports;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline;

/// <summary>What the first events of an export show of their time.</summary>
internal static class ClockSurvey
{
    private const int Events = 2000;
    private const int MostForDateOrder = 500_000;
    private const int EventsInAWindow = 100;
    private const int FewestWindows = 40;

    private static readonly Extent[] Windows = [.. "1s 10s 1m 5m 15m 1h 6h 1d 7d 30d".Split(' ').Select(Extent.Parse)];

    /// <summary>
    /// The field that the rules name or find as the time; null if there is none, or its dates can be read two ways.
    /// </summary>
    public static Field? Clock(Export export, SchemaRules rules, bool resolvesDates = true)
    {
        (var recorder, var inference) = (new EventRecorder(), new SchemaInference(rules));
        (IEventFormat Format, IEventDecoder Decoder)? decoding = null;
        using var reader = new ExportReader(export);
        for (int read = 1; read <= MostForDateOrder && reader.TryRead(out ReadOnlySpan<byte> bytes, out _); read++)
        {
            decoding =
                decoding?.Format == reader.Format ? decoding : (reader.Format, reader.Format.CreateDecoder(recorder));
            recorder.Restart();
            if (bytes.Length <= Limits.EventBytes && decoding!.Value.Decoder.Decode(bytes) is null)
            {
                recorder.PassOn(inference);
                inference.Events++;
            }

            if (read == Events && inference.ClockIsAmbiguous && resolvesDates)
            {
                // From here on only the clock is of interest, which keeps the evidence small.
                inference.Narrow();
            }

            if (read % Events == 0 && !(resolvesDates && inference.ClockIsAmbiguous))
            {
                break;
            }
        }

        return resolvesDates && inference.ClockIsAmbiguous ? null : inference.ClockField();
    }

    /// <summary>
    /// Names a time field that the user did not, with a window that would suit; null if there is none.
    /// </summary>
    public static string? Advice(Export export, SchemaRules rules)
    {
        if (
            Clock(export, rules with { FindTime = true }, resolvesDates: false) is not { } clock
            || Redaction.Presumed(rules).Hides(clock.Name)
        )
        {
            return null;
        }

        (var times, var clocks) = (new List<long>(), new ClockReader(clock));
        using var reader = new ExportReader(export);
        int read = 0;
        for (; read < 5 * Events && reader.TryRead(out ReadOnlySpan<byte> bytes, out _); read++)
        {
            times.Add(clocks.TimeOf(reader.Format, bytes));
        }

        times.RemoveAll(time => time == TimeText.None);
        int falls = times.Zip(times.Skip(1)).Count(pair => pair.Second < pair.First),
            rises = times.Zip(times.Skip(1)).Count(pair => pair.Second > pair.First);
        if (falls + rises == 0)
        {
            return null;
        }

        // The first events of a shuffled export span all of its time, those of a sorted one their share.
        double all = read < 5 * Events ? read : export.CountEvents() ?? read;
        times.Sort();
        double span =
            (times[times.Count * 19 / 20] - times[times.Count / 20])
            / 0.9
            * (Math.Min(falls, rises) > times.Count / 3 ? 1 : all / read);
        Extent window = Windows.LastOrDefault(size => size.Amount <= span / FewestWindows, Windows[0]);
        window = Windows.FirstOrDefault(
            size =>
                size.Amount < window.Amount
                && all * size.Amount / span >= EventsInAWindow
                && span / size.Amount <= 50 * FewestWindows,
            window
        );
        return $"'{clock.Name}' looks like the time of the events; for windows of time rather than of rows, add --time {(clock.Name.Contains(' ') ? $"'{clock.Name}'" : clock.Name)} --window {window}";
    }
}
