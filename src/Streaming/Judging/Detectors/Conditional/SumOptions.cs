using Driftd.Core.KernelSums;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>The options that say how a detector takes its kernel sums.</summary>
internal static class SumOptions
{
    public static DetectorOption Engine { get; } = new("engine", SumEngine.Auto.Name, "how kernel sums are taken")
    {
        Choices = [SumEngine.Auto.Name, .. SumEngine.All.Select(engine => engine.Name)],
    };

    public static DetectorOption Tolerance { get; } =
        new("tolerance", "0.01", "the relative error allowed in a kernel sum") { Range = (0, 0.5) };

    public static DetectorOption Guarantee { get; } =
        new("guarantee", "every-query", "the weakest promise about a sum's error that 'engine: auto' may settle for")
        {
            Choices = ["exact", "every-query", "probable", "whole-output", "estimated"],
        };

    public static IReadOnlyList<DetectorOption> All { get; } = [Engine, Tolerance, Guarantee];

    public static SumEngine EngineOf(DetectorSettings settings) => SumEngine.Named(settings.Text(Engine.Name));

    public static Tolerance ToleranceOf(DetectorSettings settings) =>
        new(settings.Number(Tolerance.Name), EngineOf(settings) == SumEngine.Auto
            ? settings.Choice<Guarantee>(Guarantee.Name) : EngineOf(settings).Guarantee);
}
