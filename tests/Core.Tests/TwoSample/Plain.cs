using Driftd.Core.Numerics;
using Driftd.Core.TwoSample;

namespace Driftd.Core.Tests.TwoSample;

/// <summary>The definitions, in double precision and plain loops.</summary>
internal static class Plain
{
    public static double Kernel(KernelSet kernels, int k, Matrix a, int i, Matrix b, int j)
    {
        double squared = 0, manhattan = 0;
        for (int c = 0; c < a.Columns; c++)
        {
            squared += Math.Pow(a[i, c] - b[j, c], 2);
            manhattan += Math.Abs(a[i, c] - b[j, c]);
        }

        return k < kernels.Gaussian.Count
            ? Math.Exp(-squared / (2 * Math.Pow(kernels.Gaussian[k], 2)))
            : Math.Exp(-manhattan / kernels.Laplace[k - kernels.Gaussian.Count]);
    }

    public static double SquaredMmd(KernelSet kernels, int k, Matrix x, Matrix y, bool unbiased)
    {
        double Mean(Matrix a, Matrix b) =>
            Pairs(a.Rows, b.Rows)
                .Where(p => !(unbiased && a == b && p.I == p.J))
                .Average(p => Kernel(kernels, k, a, p.I, b, p.J));
        return Mean(x, x) + Mean(y, y) - (2 * Mean(x, y));
    }

    public static double PairedMean(KernelSet kernels, int k, Matrix x, Matrix y, Func<int, int, bool> inDesign) =>
        Pairs(x.Rows, x.Rows)
            .Where(p => p.I < p.J && inDesign(p.I, p.J))
            .Average(p =>
                Kernel(kernels, k, x, p.I, x, p.J)
                + Kernel(kernels, k, y, p.I, y, p.J)
                - Kernel(kernels, k, x, p.I, y, p.J)
                - Kernel(kernels, k, y, p.I, x, p.J)
            );

    /// <summary>Checks a gradient against central differences, to a share of its largest entry.</summary>
    public static void AssertGradient(float[] parameters, float[] gradient, Func<double> value, double largest)
    {
        const float Step = 4e-3f;
        for (int i = 0; i < parameters.Length; i++)
        {
            float original = parameters[i];
            parameters[i] = original + Step;
            double above = value();
            parameters[i] = original - Step;
            double below = value();
            parameters[i] = original;
            Assert.Equal((above - below) / (2 * Step), gradient[i], 0.005 * largest);
        }
    }

    private static IEnumerable<(int I, int J)> Pairs(int rows, int columns) =>
        Enumerable.Range(0, rows).SelectMany(i => Enumerable.Range(0, columns).Select(j => (i, j)));
}
