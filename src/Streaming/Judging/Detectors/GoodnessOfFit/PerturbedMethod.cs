using System.Numerics.Tensors;
using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>The perturbed KSD test, with the modes of a fitted model.</summary>
internal static class PerturbedMethod
{
    private const int Starts = 32;

    public static IReadOnlyList<DetectorOption> Options { get; } =
    [
        new("variant", "sum", "whether to sum over all jump scales, or pick the best on half of the rows")
        {
            Choices = ["sum", "optimised"],
        },
        new("scales", "21", "the number of jump scales between 0.5 and 1.5") { Range = (2, 101) },
        new("steps", "10", "the Metropolis steps of each row") { Range = (1, 1000) },
    ];

    public static SteinMethod Create(IDensityModel model, Matrix typical, DetectorSettings settings)
    {
        IReadOnlyList<Gaussian> modes = (model as GaussianMixture)?.Components
            ?? Modes.Find(model, typical.Slice(0, Math.Min(Starts, typical.Rows)));
        var options = new PerturbedKsdOptions
        {
            Optimise = settings.Text("variant") == "optimised",
            JumpScales = settings.Integer("scales"),
            Steps = settings.Integer("steps"),
        };
        var method = new SteinMethod((input, random) => new Detection(
            PerturbedKsdTest.Run(input.Points, model, modes, random, options with { Null = input.Null })));
        if (modes.Count < 2)
        {
            return method;
        }

        // Perturbing every window would be dear, and what the jumps reveal can be measured directly.
        GaussianMixture regions = model as GaussianMixture ?? new GaussianMixture([.. modes.Select(_ => 1.0)], modes);
        return method with
        {
            ExtraDistance = (window, heldOut) =>
                TensorPrimitives.Distance(Shares(regions, window), Shares(regions, heldOut)),
        };
    }

    private static double[] Shares(GaussianMixture regions, Matrix points) =>
        regions.Posterior(points).Shares.Transpose().ColumnMeans();
}
