using Driftd.Core.Models;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>A family that a model may be declared from.</summary>
/// <param name="Rule">What <paramref name="Allows"/> demands, for the user.</param>
internal sealed record ModelFamily(
    string Name, string[] Parameters, string Rule, Func<double[], bool> Allows, Func<double[], DistributionTerm> Create)
{
    // The incomplete gamma and beta functions lose their accuracy beyond this.
    private const double LargestShape = 1e4;

    public static IReadOnlyList<ModelFamily> All { get; } =
    [
        new(
            "normal",
            ["mean", "sd"],
            "sd above 0",
            p => p[1] > 0,
            p => new(x => Phi((x - p[0]) / p[1])) { NormalScore = x => (x - p[0]) / p[1] }
        ),
        new(
            "lognormal",
            ["mu", "sigma"],
            "sigma above 0",
            p => p[1] > 0,
            p => new(x => Phi((Math.Log(x) - p[0]) / p[1]), 0) { NormalScore = x => (Math.Log(x) - p[0]) / p[1] }
        ),
        new("exponential", ["rate"], "a rate above 0", p => p[0] > 0, p => new(x => -double.ExpM1(-p[0] * x), 0)),
        new(
            "gamma",
            ["shape", "scale"],
            "a scale above 0 and a shape above 0, up to 10000",
            p => IsShape(p[0]) && p[1] > 0,
            p => new(x => x / p[1] > 100 * LargestShape ? 1 : SpecialFunctions.GammaLowerRegularized(p[0], x / p[1]), 0)
        ),
        new(
            "weibull",
            ["shape", "scale"],
            "both above 0",
            p => p[0] > 0 && p[1] > 0,
            p => new(x => -double.ExpM1(-Math.Pow(x / p[1], p[0])), 0)
        ),
        new(
            "pareto",
            ["minimum", "shape"],
            "both above 0",
            p => p[0] > 0 && p[1] > 0,
            p => new(x => 1 - Math.Pow(p[0] / x, p[1]), p[0])
        ),
        new(
            "uniform",
            ["low", "high"],
            "low below high",
            p => p[0] < p[1],
            p => new(x => (x - p[0]) / (p[1] - p[0]), p[0], p[1])
        ),
        new(
            "beta",
            ["a", "b"],
            "both above 0, up to 10000",
            p => IsShape(p[0]) && IsShape(p[1]),
            p => new(x => SpecialFunctions.BetaRegularized(p[0], p[1], x), 0, 1)
        ),
        new(
            "laplace",
            ["location", "scale"],
            "a scale above 0",
            p => p[1] > 0,
            p => new(x => Laplace.CDF(p[0], p[1], x))
        ),
        new(
            "logistic",
            ["location", "scale"],
            "a scale above 0",
            p => p[1] > 0,
            p => new(x => SpecialFunctions.Logistic((x - p[0]) / p[1]))
        ),
        new(
            "student",
            ["degrees", "location", "scale"],
            "a scale above 0 and degrees above 0, up to 10000",
            p => IsShape(p[0]) && p[2] > 0,
            p => new(x => StudentT.CDF(p[1], p[2], p[0], x))),
    ];

    public string Usage => $"{Name}({string.Join(", ", Parameters)})";

    private static bool IsShape(double value) => value is > 0 and <= LargestShape;

    private static double Phi(double z) => Normal.CDF(0, 1, z);
}
