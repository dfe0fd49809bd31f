using System.Numerics.Tensors;
using System.Text.Json;
using Driftd.Core.Numerics;

namespace Driftd.TestSupport;

/// <summary>
/// JSON events with one unit vector, from ten topics. Two events of one topic have a cosine of about 0.6, and others
/// 0.2.
/// </summary>
internal sealed record EmbeddingStream(int Length, long Seed)
{
    private const int Topics = 10;

    /// <summary>The rows that <see cref="Events"/> has drawn from an eleventh topic, counting from 1.</summary>
    public HashSet<long> NewRows { get; } = [];

    /// <summary>
    /// The handwritten digits in random order, as vectors of 64 numbers. One digit may stop after the first rows.
    /// </summary>
    public static IEnumerable<string> Digits(int first, int? removed, SeededRandom random)
    {
        double[][] digits = [.. RealData.Numbers("optdigits_tra.csv"), .. RealData.Numbers("optdigits_tes.csv")];
        return random
            .Permutation(digits.Length)
            .Select(i => digits[i])
            .Where((row, i) => i < first || row[^1] != removed)
            .Select(row => $"{{\"pixels\":[{string.Join(',', row[..^1])}]}}");
    }

    public IEnumerable<string> Events(int count, int changeAt = int.MaxValue, double share = 0.05)
    {
        var random = new SeededRandom(Seed);
        Matrix topics = random.Gaussians(Topics + 1, Length);
        float[] common = random.Gaussians(1, Length).Values, vector = new float[Length];
        for (int row = 1; row <= count; row++)
        {
            int topic =
                random.NextDouble() < share && row >= changeAt && NewRows.Add(row) ? Topics : random.Next(Topics);
            for (int j = 0; j < Length; j++)
            {
                vector[j] = (float)(
                    (Math.Sqrt(0.5) * common[j]) + topics[topic, j] + (Math.Sqrt(12) * (random.NextDouble() - 0.5))
                );
            }

            float norm = TensorPrimitives.Norm(vector);
            yield return $"{{\"embedding\":{JsonSerializer.Serialize(Array.ConvertAll(vector, value => (int)(1e6 * value / norm) / 1_000_000m))}}}";
        }
    }
}
