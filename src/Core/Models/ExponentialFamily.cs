using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.Models;

/// <summary>A family of densities of one standardised number: log p = η·t(x) + b(x) + const.</summary>
public abstract class ExponentialFamily
{
    private protected ExponentialFamily()
    {
    }

    /// <summary>The normal distributions.</summary>
    public static ExponentialFamily Normal { get; } = new NormalFamily();

    internal abstract int Parameters { get; }

    /// <summary>The bandwidth of the test's kernel. It must resolve more detail than the family can fit.</summary>
    internal abstract float Bandwidth { get; }

    /// <summary>
    /// A kernel exponential family, cut to the first <paramref name="functions"/> basis functions of the Gaussian
    /// kernel.
    /// </summary>
    public static ExponentialFamily Kernel(int functions)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(functions, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(functions, 25);
        return new KernelFamily(functions);
    }

    /// <summary>Writes t′(x) and returns b′(x), so that the score is η·t′ + b′.</summary>
    internal abstract float Slopes(float x, Span<float> slopes);

    /// <summary>Draws of the member η, up to a change of location and scale.</summary>
    internal abstract double[] Sample(float[] eta, int count, SeededRandom random);

    private sealed class NormalFamily : ExponentialFamily
    {
        internal override int Parameters => 2;

        // The rule l² = median(r²) / 2, on standard normal values.
        internal override float Bandwidth => 0.675f;

        internal override float Slopes(float x, Span<float> slopes)
        {
            (slopes[0], slopes[1]) = (1, 2 * x);
            return 0;
        }

        internal override double[] Sample(float[] eta, int count, SeededRandom random) =>
            [.. Enumerable.Range(0, count).Select(_ => random.NextGaussian())];
    }

    /// <summary>With u = 2x: the base N(0, 3²) and t_i = uⁱ exp(−u²/2) / √(i!).</summary>
    private sealed class KernelFamily(int functions) : ExponentialFamily
    {
        private const int Cells = 1024;
        private const float Reach = 7, Cell = 2 * Reach / Cells;

        internal override int Parameters => functions;

        internal override float Bandwidth => 0.25f;

        internal override float Slopes(float x, Span<float> slopes)
        {
            double u = 2 * x, previous = Math.Exp(-u * u / 2);
            for (int i = 1; i <= functions; i++)
            {
                double current = previous * u / Math.Sqrt(i), slope = 2 * ((Math.Sqrt(i) * previous) - (u * current));
                slopes[i - 1] = Math.Abs(slope) < 1e-9 ? 0 : (float)slope;
                previous = current;
            }

            return -4 * x / 9;
        }

        /// <summary>Integrates the score over a grid, and draws cells by their density.</summary>
        internal override double[] Sample(float[] eta, int count, SeededRandom random)
        {
            var (logs, slopes) = (new double[Cells], new float[functions]);
            for (int c = 1; c < Cells; c++)
            {
                logs[c] =
                    logs[c - 1] + (Cell * (Slopes((c * Cell) - Reach, slopes) + TensorPrimitives.Dot(eta, slopes)));
            }

            double highest = logs.Max();
            var cells = new WeightedDraws([.. logs.Select(log => (float)Math.Exp(log - highest))]);
            return
            [
                .. Enumerable.Range(0, count).Select(_ => ((cells.Next(random) + random.NextDouble()) * Cell) - Reach),
            ];
        }
    }
}
