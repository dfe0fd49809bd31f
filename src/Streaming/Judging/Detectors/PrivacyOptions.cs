using Driftd.Core.Numerics;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>The options of a differentially private test.</summary>
internal static class PrivacyOptions
{
    public static IReadOnlyList<DetectorOption> All { get; } =
    [
        new("epsilon", "1", "the privacy that one private test spends") { Range = (1e-6, 1e6) },
        new("delta", "0", "the chance that the privacy guarantee may fail") { Range = (0, 0.5) },
        new("noise", "secure", "where a private test's noise comes from; seeded protects nobody, and is for tests")
        {
            Choices = ["secure", "seeded"],
        },
    ];

    /// <summary>The generator of the noise; null stands for the system's secure one.</summary>
    public static SeededRandom? Noise(DetectorSettings settings, SeededRandom random) =>
        settings.Text("noise") == "seeded" ? random.Fork() : null;
}
