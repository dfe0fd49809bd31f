using Driftd.Core.Independence;
using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Independence;

/// <summary>
/// Publishes nothing but whether there is dependence. The pairs share the level and the privacy budget equally.
/// </summary>
internal sealed class PrivateHsicDetector(DependenceQuestions questions, DetectorSettings settings, int rows)
    : IDetector
{
    public double Distance(Sample window, SeededRandom random) => 0;

    public Detection Test(Sample window, SeededRandom random)
    {
        IReadOnlyList<DependenceQuestion> asked = questions.About(window, rows, random);
        int count = asked.Count, resamples = ResampleBudget.For(settings with { DecidesAlone = true }, count);
        double level = Math.Clamp(settings.Alpha / count, 1.0 / (resamples + 1), 0.999);
        SeededRandom? noise = PrivacyOptions.Noise(settings, random);

        // Every question is answered, so that the time taken does not tell which one rejected.
        int rejected = asked.Count(question =>
            HsicTest.Private(question.X, question.Y, level, settings.Number("epsilon") / count,
                settings.Number("delta") / count, random, resamples, noise));
        double reported = Math.Min(1, Math.Max(settings.Alpha, count / (resamples + 1.0)));
        return new Detection(rejected > 0 ? reported : 1, 0) { Resolution = reported };
    }
}
