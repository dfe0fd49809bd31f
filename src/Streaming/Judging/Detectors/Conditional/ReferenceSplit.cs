using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>Parts a reference into rows to fit a model on, and rows that show how it does on normal data.</summary>
internal static class ReferenceSplit
{
    private const int Stretches = 20;

    public static (Sample Training, Sample HeldOut) Of(
        Sample reference, int mostTraining, int mostHeldOut, bool streaming, SeededRandom random)
    {
        int[] order = random.Permutation(reference.Count);
        int held = Math.Min(mostHeldOut, reference.Count / 2);
        if (streaming)
        {
            // Neighbours in a stream are alike. Alternate stretches keep a held-out row from having its twin in the
            // model.
            order = [.. order.OrderBy(row => (long)row * Stretches / reference.Count % 2)];
        }

        return (
            reference.Select(order[Math.Max(held, order.Length - mostTraining)..]),
            reference.Select(order[..held])
        );
    }
}
