using Driftd.Core.Numerics;

namespace Driftd.TestSupport;

/// <summary>
/// Rows of inputs followed by a target that depends on them in a curved way, with noise that grows with the first.
/// </summary>
/// <param name="Shift">Added to every input, over the square root of their number.</param>
internal sealed record RelationProblem(int Inputs, double Shift = 0, double Spread = 1, double NoiseLevel = 0.5)
{
    /// <summary>What is added to the target, given the inputs.</summary>
    public Func<double[], double> Change { get; init; } = _ => 0;

    public Func<SeededRandom, double> Noise { get; init; } = random => random.NextGaussian();

    /// <summary>Whether the target is replaced by 1 where it is above 1, and 0 elsewhere.</summary>
    public bool Classes { get; init; }

    public double[][] Draw(int rows, SeededRandom random) => [.. Enumerable.Range(0, rows).Select(_ => Row(random))];

    private double[] Row(SeededRandom random)
    {
        double[] x =
        [
            .. Enumerable.Range(0, Inputs).Select(_ => (Shift / Math.Sqrt(Inputs)) + (Spread * random.NextGaussian())),
        ];
        double y =
            Math.Sin(2 * x[0])
            + (0.5 * x[^1] * x[^1])
            + (0.5 * x[0] * x[Inputs / 2])
            + (x.Sum() / Math.Sqrt(Inputs))
            + Change(x)
            + (NoiseLevel * (1 + (0.5 * Math.Tanh(x[0]))) * Noise(random));
        return [.. x, Classes ? (y > 1 ? 1 : 0) : y];
    }
}
