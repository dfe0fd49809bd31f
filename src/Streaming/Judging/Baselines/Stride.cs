using System.Numerics;

namespace Driftd.Streaming.Judging.Baselines;

/// <summary>
/// The events that are judged together. A mark of 32 events in a row is one word, with the first in its lowest bit.
/// </summary>
/// <param name="Word">The number of their word in the stream.</param>
/// <param name="Events">Their bits in it.</param>
/// <param name="Time">That of the last, or none.</param>
internal readonly record struct Stride(long Word, uint Events, long Time)
{
    public const int Width = 32;

    /// <summary>How many of the latest words are kept.</summary>
    public const int Words = 32;

    public const int Kept = Words * Width;

    /// <summary>The place of its word among those that are kept.</summary>
    public int Slot => (int)Word & (Words - 1);

    public bool EndsWord => (int)Events < 0;

    /// <summary>The number of events up to its end.</summary>
    public long End => ((Word + 1) * Width) - BitOperations.LeadingZeroCount(Events);
}
