using Driftd.Core.Numerics;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.Detectors.GoodnessOfFit;
using Driftd.Streaming.Judging.Detectors.Independence;

namespace Driftd.Streaming.Tests.Detectors.GoodnessOfFit;

public class AwkwardInputTests
{
    private static readonly Dictionary<string, Func<SeededRandom, double>> Values = new()
    {
        ["normal"] = random => random.NextGaussian(),
        ["constant"] = _ => 3,
        ["missing"] = _ => double.NaN,
        ["huge"] = random => double.MaxValue * ((2 * random.NextDouble()) - 1),
        ["tiny"] = random => 1e-310 * random.NextDouble(),
        ["spiky"] = random => random.Next(10) == 0 ? 1e30 : random.NextDouble(),
    };

    public static TheoryData<string> Variants =>
        [
            .. GoodnessOfFitDetectors.All.Concat(IndependenceDetectors.All).Select(info => info.Name),
            "ksd design=linear bootstrap=parametric",
            "ksd-perturbed model=kernel-exponential scales=2",
            "composite discrepancy=mmd bootstrap=wild",
            "composite family=kernel-exponential bootstrap=parametric",
            "hsic-agg form=permutation pooling=fuse",
            "nfsic pairs=c1~c2",
        ];

    [Theory]
    [MemberData(nameof(Variants))]
    public void Gives_a_finite_answer_or_a_reason(string variant)
    {
        var random = new SeededRandom(1);
        DetectorSettings fitted = FittedModelDetectorTests.Choose(variant + " resamples=3") with
        {
            Target = "c1",
            Prediction = "c2",
            Streaming = true,
        };
        DetectorSettings declared = fitted with
        {
            Model = new Dictionary<string, string> { ["c1"] = "lognormal(0, 1)" },
        };
        double[][] Rows(string kind, int count) =>
            [.. Enumerable.Range(0, count).Select(_ => new[] { Values[kind](random), Values[kind](random) })];
        int answers = 0;

        foreach (
            (string reference, string window) in Values.Keys.SelectMany(kind =>
                new[] { (kind, kind), ("normal", kind), (kind, "normal") }
            )
        )
        {
            foreach (
                DetectorSettings settings in fitted.Info.AcceptsModel && reference == "normal"
                    ? new[] { fitted, declared }
                    : [fitted]
            )
            {
                Detection found = null;
                Exception error = Record.Exception(() =>
                    found = DetectorTrial.Run(settings, Rows(reference, 40), Rows(window, 20), 1)
                );
                Assert.True(
                    error is CannotRunException
                        || found is { PValue: > 0 and <= 1, Distance: >= 0 and < double.PositiveInfinity },
                    $"{reference}, then {window}: {error?.ToString() ?? found.ToString()}"
                );
                answers += found is null ? 0 : 1;
            }
        }

        Assert.InRange(answers, 8, 30);
    }
}
