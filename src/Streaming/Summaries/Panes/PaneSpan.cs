using System.Numerics.Tensors;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Summaries.Panes;

/// <summary>The stretch of a stream that a pane covers. An empty range has its start after its end.</summary>
/// <param name="Index">The number of the pane, or of the last of merged ones.</param>
/// <param name="Start">In milliseconds since 1970.</param>
internal readonly record struct PaneSpan(long Index, long FirstRow, long LastRow, long Start, long End, PaneGaps Gaps)
{
    public static PaneSpan Empty { get; } =
        new(long.MinValue, long.MaxValue, long.MinValue, long.MaxValue, long.MinValue, PaneGaps.None);

    public bool HasRows => FirstRow <= LastRow;

    public bool HasTimes => Start <= End;

    public long Milliseconds => HasTimes ? End - Start : 0;

    public static PaneSpan Read(BinaryReader reader)
    {
        long[] values = reader.ReadArray<long>(6);
        return new PaneSpan(values[0], values[1], values[2], values[3], values[4], (PaneGaps)values[5]);
    }

    public PaneSpan With(PaneSpan other) =>
        new(
            Math.Max(Index, other.Index),
            Math.Min(FirstRow, other.FirstRow),
            Math.Max(LastRow, other.LastRow),
            Math.Min(Start, other.Start),
            Math.Max(End, other.End),
            Gaps | other.Gaps
        );

    public PaneSpan With(ReadOnlySpan<long> positions, ReadOnlySpan<long> times)
    {
        long end = TensorPrimitives.Max(times),
            start = end == TimeText.None ? long.MaxValue : TensorPrimitives.Min(times);
        if (start == TimeText.None)
        {
            start = end;
            foreach (long time in times)
            {
                start = time == TimeText.None ? start : Math.Min(start, time);
            }
        }

        return With(Empty with { FirstRow = positions[0], LastRow = positions[^1], Start = start, End = end });
    }

    public void Write(BinaryWriter writer) =>
        writer.WriteArray<long>([Index, FirstRow, LastRow, Start, End, (long)Gaps]);
}

[Flags]
internal enum PaneGaps
{
    None = 0,

    /// <summary>The stream began or ended inside the pane.</summary>
    Partial = 1,

    /// <summary>It was closed without a partition that had more to give.</summary>
    Incomplete = 2,
}
