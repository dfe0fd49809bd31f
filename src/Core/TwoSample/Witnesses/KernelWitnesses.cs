using Driftd.Core.Features;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Witnesses;

/// <summary>Witnesses that are built from a Gaussian kernel.</summary>
internal static class KernelWitnesses
{
    private const int CandidatesForEachFrequency = 10;

    public static Witness Mmd(Matrix x, Matrix y, double bandwidth)
    {
        var kernel = new KernelSet([bandwidth], []);
        KernelRows nearX = new(kernel, x), nearY = new(kernel, y);
        static double Density(KernelRows rows, ReadOnlySpan<float> point)
        {
            Span<double> sum = [0];
            rows.AddSums(point, 0, rows.Count, sum);
            return sum[0] / rows.Count;
        }

        return points =>
            [.. Enumerable.Range(0, points.Rows)
                .Select(i => (float)(Density(nearY, points.Row(i)) - Density(nearX, points.Row(i))))];
    }

    /// <summary>h = Σ a_j k(z_j, ·) over random centres z, penalised by its norm in the kernel's space.</summary>
    public static Witness Fisher(Matrix x, Matrix y, double bandwidth, double penalty, int centres, SeededRandom random)
    {
        // Half come from each side, so that a small window has its say.
        Matrix z = Matrix.Stack(x.Draw(centres / 2, random), y.Draw(centres - (centres / 2), random));
        return FisherDiscriminant.Fit(x, y, points =>
            KernelValues.Gaussian(points, z, bandwidth), penalty, KernelValues.Gaussian(z, z, bandwidth));
    }

    public static Witness Selected(Matrix x, Matrix y, Spectrum spectrum, int frequencies, SeededRandom random)
    {
        float[] sides = [.. Enumerable.Repeat(-1f / x.Rows, x.Rows), .. Enumerable.Repeat(1f / y.Rows, y.Rows)];
        FourierFeatures map = EnergySelection.Select(
            Matrix.Stack(x, y), sides, spectrum, CandidatesForEachFrequency * frequencies, frequencies, random);
        return FisherDiscriminant.Fit(x, y, map.Transform, 1);
    }
}
