using System.Numerics.Tensors;

namespace Driftd.Core.Calibration;

/// <summary>The cut of a sequence of vectors that best separates their means.</summary>
/// <param name="Index">The first vector after the cut.</param>
/// <param name="Between">The distance between the means before and after it.</param>
/// <param name="Within">The root-mean-square distance of a vector from the mean of its side.</param>
internal readonly record struct ChangePoint(int Index, double Between, double Within)
{
    /// <param name="margin">The fewest vectors on either side.</param>
    public static ChangePoint Find(IReadOnlyList<float[]> sequence, int margin)
    {
        int count = sequence.Count;
        float[] mean = new float[sequence[0].Length], sum = new float[mean.Length];
        foreach (float[] vector in sequence)
        {
            TensorPrimitives.MultiplyAdd(vector, 1f / count, mean, mean);
        }

        (double explained, int index) = (0, margin);
        for (int i = 1; i <= count - margin; i++)
        {
            TensorPrimitives.Add(sum, sequence[i - 1], sum);
            TensorPrimitives.Subtract(sum, mean, sum);
            double gain = (double)TensorPrimitives.SumOfSquares(sum) * count / i / (count - i);
            (explained, index) = i >= margin && gain > explained ? (gain, i) : (explained, index);
        }

        double total = sequence.Sum(vector => Math.Pow(TensorPrimitives.Distance(vector, mean), 2));
        return new ChangePoint(index, Math.Sqrt(explained * count / index / Math.Max(1, count - index)),
            Math.Sqrt(Math.Max(0, total - explained) / count));
    }
}
