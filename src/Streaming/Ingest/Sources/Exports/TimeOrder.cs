using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Exports;

/// <summary>How the events of an export lie in time.</summary>
/// <param name="Files">An order of the files in which the events are oldest first; null if there is none.</param>
/// <param name="Backwards">Whether they run mostly newest first, so that those of one instant do too.</param>
/// <param name="Usual">
/// The times that are believed. The rest are wrong clocks, which must not become the history's start.
/// </param>
internal sealed record TimeOrder(int[]? Files, bool Backwards, (long From, long Middle, long To) Usual)
{
    private const int MostSampled = 8192;
    private const long Hour = 3_600_000, Day = 24 * Hour;

    public static TimeOrder Of(Export export, Field clock, CancellationToken stop)
    {
        var files = new (long First, long Last)[export.Files.Count];
        Array.Fill(files, (TimeText.None, TimeText.None));
        (var times, var sample) = (new ClockReader(clock), new List<long>());
        long count = 0, stride = 1, rises = 0, falls = 0;
        using var reader = new ExportReader(export);
        while (reader.TryRead(out ReadOnlySpan<byte> bytes, out long line))
        {
            stop.ThrowIfCancellationRequested();
            if (times.TimeOf(reader.Format, bytes) is not (not TimeText.None and long time))
            {
                continue;
            }

            ref (long First, long Last) file = ref files[ExportReader.Split(line).File];
            file = file.First == TimeText.None ? (time, time) : file;
            (rises, falls, file.Last) = (rises + (time > file.Last ? 1 : 0), falls + (time < file.Last ? 1 : 0), time);
            if (count++ % stride == 0)
            {
                sample.Add(time);
                (sample, stride) =
                    sample.Count < MostSampled
                        ? (sample, stride)
                        : ([.. sample.Where((_, i) => i % 2 == 0)], 2 * stride);
            }
        }

        int[] order = [.. Enumerable.Range(0, files.Length).OrderBy(file => files[file])];
        bool sorted =
            falls == 0 && order.Zip(order.Skip(1)).All(pair => files[pair.First].Last <= files[pair.Second].First);
        return new TimeOrder(sorted ? order : null, falls > 3 * rises, sorted ? default : UsualOf(sample));
    }

    private static (long From, long Middle, long To) UsualOf(List<long> sample)
    {
        // A clock that was never set gives the first day of 1970, and may do so often.
        sample.Sort();
        sample = sample[^1] > 365 * Day ? sample.FindAll(time => Math.Abs(time) > Day) : sample;
        (long early, long late) = (sample[sample.Count / 200], sample[^(1 + (sample.Count / 200))]);
        long margin = Math.Max(late - early, Hour);
        return (early - margin, sample[sample.Count / 2], late + margin);
    }
}
