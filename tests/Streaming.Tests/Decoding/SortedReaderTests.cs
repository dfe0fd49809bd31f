using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Exports;

namespace Driftd.Streaming.Tests.Decoding;

public class SortedReaderTests
{
    [Fact]
    public void Many_runs_on_disk_merge_into_a_stable_order_with_each_event_whole()
    {
        var random = new SeededRandom(1);
        (long Time, string Json)[] events =
        [
            .. Enumerable
                .Range(0, 5000)
                .Select(i =>
                    (Time: 1_700_000_000L + random.Next(900), Padding: new string('x', i % 500 == 0 ? 9000 : i % 70))
                )
                .Select(made => (made.Time, $$"""{"at":{{made.Time}},"padding":"{{made.Padding}}"}""")),
        ];
        using var scratch = new Scratch();
        using var export = new Export([scratch.Write("events.ndjson", [.. events.Select(made => made.Json)])]);
        var clock = new Field("at", FieldKind.Time);
        using var files = new ExportReader(export);
        using var sorted = new SortedReader();

        sorted.Fill(files, clock, TimeOrder.Of(export, clock, default), default, runBytes: 20_000);

        var read = new List<(long, string)>();
        while (sorted.TryRead(out ReadOnlySpan<byte> bytes, out long line))
        {
            read.Add((line, System.Text.Encoding.UTF8.GetString(bytes)));
        }

        Assert.Equal(
            events.Index().OrderBy(made => made.Item.Time).Select(made => (made.Index + 1L, made.Item.Json)),
            read
        );
    }
}
