using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.Features;

/// <summary>Makes random features for a radial kernel.</summary>
public static class RandomFeatures
{
    /// <summary>
    /// Fastfood is the faster from about half this many dimensions, but needs a margin to make up for its larger error.
    /// </summary>
    internal const int FastfoodDimensions = 256;

    /// <summary>A map with a cosine and a sine for each of <paramref name="frequencies"/>.</summary>
    public static IFeatureMap Create(
        int dimensions, int frequencies, Spectrum spectrum, SeededRandom random, FeatureKind kind = FeatureKind.Auto)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(dimensions);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(frequencies);

        // A Fastfood block costs the same however few of its frequencies are used.
        if (kind == FeatureKind.Fastfood
            || (kind == FeatureKind.Auto && Math.Min(dimensions, frequencies) >= FastfoodDimensions))
        {
            return new Fastfood(dimensions, frequencies, spectrum, random);
        }

        return new FourierFeatures(
            Frequencies(dimensions, frequencies, spectrum, kind != FeatureKind.Fourier, random).Transpose());
    }

    /// <summary>A row for each frequency. Orthogonal ones come in blocks of at most one for each dimension.</summary>
    internal static Matrix Frequencies(
        int dimensions,
        int count,
        Spectrum spectrum,
        bool orthogonal,
        SeededRandom random
    )
    {
        Matrix rows = random.Gaussians(count, dimensions);
        for (int i = 0; i < count; i++)
        {
            Span<float> row = rows.Row(i);
            for (int earlier = i - (i % dimensions); orthogonal && earlier < i; earlier++)
            {
                TensorPrimitives.MultiplyAdd(
                    rows.Row(earlier),
                    -TensorPrimitives.Dot(row, rows.Row(earlier)),
                    row,
                    row
                );
            }

            TensorPrimitives.Divide(row, Math.Max(1e-20f, TensorPrimitives.Norm(row)), row);
        }

        for (int i = 0; i < count; i++)
        {
            TensorPrimitives.Multiply(rows.Row(i), (float)spectrum.DrawLength(dimensions, random), rows.Row(i));
        }

        return rows;
    }
}
