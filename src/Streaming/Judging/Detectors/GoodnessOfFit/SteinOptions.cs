using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>The options that the detectors built on U-statistics and models share.</summary>
internal static class SteinOptions
{
    public static DetectorOption Bootstrap { get; } =
        new("bootstrap", "auto",
            "how the null is simulated; auto is held-out rows for a fitted model and wild for a declared one")
        {
            Choices = ["auto", "wild", "multinomial", "parametric"],
        };

    public static DetectorOption Kernel { get; } =
        new("kernel", "imq", "the base kernel") { Choices = ["imq", "gaussian"] };

    public static IReadOnlyList<DetectorOption> Design { get; } =
    [
        new("design", "complete", "the pairs of rows to average: all, some for each row, or disjoint ones")
        {
            Choices = ["complete", "incomplete", "linear"],
        },
        new("partners", "200", "the partners of each row in an incomplete design") { Range = (1, 10_000) },
    ];

    public static IReadOnlyList<DetectorOption> Common { get; } =
    [
        new("model", "mixture", "what is fitted to the reference")
        {
            Choices = ["mixture", "gaussian", "kernel-exponential"],
        },
        new("components", "8", "the most components of a mixture") { Range = (1, 64) },
        Bootstrap,
        ResampleBudget.Option,
        WindowRows.Option,
    ];

    /// <summary>The bootstrap that the user insists on, if any.</summary>
    public static Bootstrap? BootstrapOf(DetectorSettings settings) =>
        Enum.TryParse(settings.Text(Bootstrap.Name), ignoreCase: true, out Bootstrap chosen) ? chosen : null;

    /// <summary>
    /// The null of a model that is taken as exact. In a monitor its signs come in runs that suit the series.
    /// </summary>
    public static SteinNull ExactNull(DetectorSettings settings, Bootstrap bootstrap, Matrix series) =>
        new()
        {
            Bootstrap = bootstrap,
            RunLength = settings.Streaming ? Multipliers.RunLengthFor(series) : Multipliers.IndependentRun,
        };

    public static SteinKernel KernelOf(DetectorSettings settings) =>
        settings.Text(Kernel.Name) == "gaussian" ? SteinKernel.Gaussian : SteinKernel.InverseMultiquadric;

    public static PairDesign DesignOf(DetectorSettings settings) => settings.Text("design") switch
    {
        "incomplete" => PairDesign.Incomplete(settings.Integer("partners")),
        "linear" => PairDesign.Linear,
        _ => PairDesign.Complete,
    };

    /// <summary>The most rows that the chosen design can afford.</summary>
    public static int RowsForDesign(DetectorSettings settings) =>
        DesignOf(settings) == PairDesign.Complete ? WindowRows.Limit(settings, settings.QuadraticRows)
            : WindowRows.LinearLimit(settings);
}
