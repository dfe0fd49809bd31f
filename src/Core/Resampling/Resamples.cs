using Driftd.Core.Numerics;

namespace Driftd.Core.Resampling;

/// <summary>
/// Weights for <see cref="QuadraticForms"/>: column 0 is the data as observed, the others are resamples.
/// </summary>
internal static class Resamples
{
    /// <summary>The wild bootstrap: independent signs.</summary>
    public static Matrix Signs(int rows, int resamples, SeededRandom random)
    {
        var signs = new Matrix(rows, resamples + 1);
        for (int i = 0; i < rows; i++)
        {
            Span<float> row = signs.Row(i);
            ulong bits = 0;
            for (int b = 0; b < row.Length; b++, bits >>= 1)
            {
                bits = b % 64 == 0 ? random.NextBits() : bits;
                row[b] = 1 - (2 * (int)(bits & 1));
            }

            row[0] = 1;
        }

        return signs;
    }

    /// <summary>Random permutations of <paramref name="observed"/>, such as the side that each row came from.</summary>
    public static Matrix Permutations(ReadOnlySpan<float> observed, int resamples, SeededRandom random)
    {
        var permutations = new Matrix(observed.Length, resamples + 1);

        // Fisher-Yates from the inside out, for all columns at once, so that writes stay near each other.
        for (int i = 0; i < observed.Length; i++)
        {
            permutations[i, 0] = observed[i];
            for (int b = 1; b <= resamples; b++)
            {
                int j = random.Next(i + 1);
                permutations[i, b] = permutations[j, b];
                permutations[j, b] = observed[i];
            }
        }

        return permutations;
    }
}
