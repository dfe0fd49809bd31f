using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;
using Driftd.Core.TwoSample.Locations;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

/// <summary><c>me</c>, whose locations are like events, and <c>scf</c>, whose locations are frequencies.</summary>
internal sealed class LocationDetector(Sample reference, DetectorSettings settings, bool inFrequency) : IDetector
{
    private const double NotableScore = 2;

    public static DetectorInfo MeanEmbedding { get; } =
        Describe("me", "learns the few places where the densities differ most, and shows events from there", false);

    public static DetectorInfo SmoothCharacteristic { get; } =
        Describe("scf", "learns the few frequencies at which the distributions differ most", true);

    public Detection Test(Sample window, SeededRandom random)
    {
        Matrix points = window.Require(Split.LeastRows);
        if (inFrequency)
        {
            return new Detection(LocationTest.SmoothCharacteristic(
                reference.Points, points, settings.Integer("locations"), settings.LearningPlan(), random));
        }

        LocationResult result = LocationTest.MeanEmbedding(
            reference.Points, points, settings.Integer("locations"), settings.LearningPlan(), random);
        return new Detection(result.Test)
        {
            Exhibits = result.Test.PValue <= settings.Alpha ? [.. Exhibits(result, window)] : [],
        };
    }

    private static DetectorInfo Describe(string name, string summary, bool inFrequency) => new(
        name,
        summary,
        Papers.DistributionFeatures,
        (reference, settings, _) =>
        {
            reference.Require(Split.LeastRows);
            return new LocationDetector(reference, settings, inFrequency);
        })
    {
        Options = [new("locations", "5", "the number of locations") { Range = (1, 100) }, .. SharedOptions.Learning],
    };

    private IEnumerable<Exhibit> Exhibits(LocationResult result, Sample window)
    {
        int[] order = [.. Enumerable.Range(0, result.Excess.Count).OrderBy(j => result.Excess[j])];
        if (result.Excess[order[^1]] > NotableScore)
        {
            yield return new Exhibit(
                WitnessEvidence.More, window, window.Points.NearestRow([.. result.Locations.Row(order[^1])]));
        }

        if (result.Excess[order[0]] < -NotableScore)
        {
            yield return new Exhibit(
                WitnessEvidence.Fewer, reference, reference.Points.NearestRow([.. result.Locations.Row(order[0])]));
        }
    }
}
