using Driftd.Core.Resampling;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>Makes one detection of the tests of several fields or pairs.</summary>
internal static class SeveralTests
{
    /// <summary>Corrects for their number, and keeps the evidence of those that reject, the largest first.</summary>
    /// <param name="notes">What is to be said whatever the outcome.</param>
    public static Detection Combine(IReadOnlyList<Detection> tests, double alpha, IEnumerable<string> notes)
    {
        double[] adjusted = PValues.Holm([.. tests.Select(test => test.PValue)]);
        Detection[] rejecting = [.. tests.Where((test, i) => adjusted[i] <= alpha || test.PValue <= test.Resolution)
            .OrderByDescending(test => test.Distance)];
        return new Detection(adjusted.Min(), tests.Max(test => test.Distance))
        {
            Resolution = Math.Min(1, tests.Count * tests.Max(test => test.Resolution)),
            Fields = [.. rejecting.SelectMany(test => test.Fields).Distinct()],
            Notes = [.. rejecting.SelectMany(test => test.Notes), .. notes],
            Exhibits = [.. rejecting.SelectMany(test => test.Exhibits)],
        };
    }
}
