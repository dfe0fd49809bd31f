using Driftd.Core.Numerics;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>
/// A fixed-size, mergeable summary of encoded events that a pane carries for the detector that reads it.
/// </summary>
internal interface ISummary
{
    /// <summary>Takes in row-major points. On the ingest path, so it must not allocate for each event.</summary>
    void Add(ReadOnlySpan<float> points);

    /// <summary>Takes in a summary from the same factory, and leaves that one unchanged.</summary>
    void Merge(ISummary other);

    void Write(BinaryWriter writer);

    /// <summary>Fills this empty summary from what <see cref="Write"/> wrote.</summary>
    /// <exception cref="InvalidDataException">The bytes are damaged.</exception>
    void Read(BinaryReader reader);
}

/// <summary>Makes the empty summary of one pane; <paramref name="seed"/> differs from pane to pane.</summary>
internal delegate ISummary SummaryFactory(long seed);

/// <summary>The detector that asked for a summary, with its options.</summary>
internal sealed record SummarySpec(string Detector, Dictionary<string, string> Options, bool Streaming);

internal delegate SummaryFactory SummaryPlanner(SummarySpec spec, Sample first, SeededRandom random);
