using Driftd.Core.Independence;
using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Independence;

/// <summary>Answers one question with so many resamples.</summary>
internal delegate Detection DependenceTest(DependenceQuestion question, int resamples, SeededRandom random);

/// <summary>Puts each of the <see cref="DependenceQuestions"/> to a test of independence.</summary>
internal sealed class DependenceDetector(
    DependenceQuestions questions, DetectorSettings settings, int rows, DependenceTest test) : IDetector
{
    private const int ReferenceResamples = 199;
    private const double ReferenceLevel = 0.01;

    public double Distance(Sample window, SeededRandom random) => Distances(window, random).Max();

    public Detection Test(Sample window, SeededRandom random)
    {
        double[] distances = Distances(window, random);
        int resamples = ResampleBudget.For(settings, distances.Length);
        Detection Answer(DependenceQuestion question, int index)
        {
            Detection found = ResampleBudget.Spend(resamples, settings.Alpha, count => test(question, count, random));
            bool notNew = question.Fields.Count > 0 && found.Rejects(settings.Alpha)
                && test(questions.PairsInReference[index], ReferenceResamples, random).PValue <= ReferenceLevel;
            return found with
            {
                Distance = distances[index],
                Fields = question.Fields,
                Notes = [question.Finding + (notNew ? ", as it did in the reference" : "")],
            };
        }

        return SeveralTests.Combine([.. questions.About(window, rows, random).Select(Answer)], settings.Alpha, []);
    }

    private double[] Distances(Sample window, SeededRandom random) =>
        [.. questions.About(window, Math.Min(rows, settings.QuadraticRows), random)
        .Select((question, i) =>
            HsicTest.Distance(question.X, question.Y, questions.Bandwidths[i].X, questions.Bandwidths[i].Y, random))];
}
