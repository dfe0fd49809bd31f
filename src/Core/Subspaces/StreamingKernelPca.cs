using System.Numerics.Tensors;
using Driftd.Core.Features;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;

namespace Driftd.Core.Subspaces;

/// <summary>What kernel PCA sketches must share to be merged or compared.</summary>
/// <param name="Origin">Near the mean of the features, so that the sketch spends no direction on it.</param>
/// <param name="Directions">ℓ, the rows of the sketch. Fewer than half of them outlast a shrink.</param>
internal sealed record KernelPcaPlan(IFeatureMap Features, float[] Origin, int Directions);

/// <summary>
/// Frequent Directions of the random features of a stream (Ghashami, Perry and Phillips, "Streaming Kernel Principal
/// Component Analysis"), with the exact sums that centre it.
/// </summary>
internal sealed class StreamingKernelPca(KernelPcaPlan plan)
{
    private readonly FrequentDirections _sketch = new(plan.Directions, plan.Features.Count);
    private double[] _sums = new double[plan.Features.Count];
    private double _squares;

    public KernelPcaPlan Plan => plan;

    public long Count { get; private set; }

    /// <summary>The mean features, less the plan's origin.</summary>
    public float[] Mean => Array.ConvertAll(_sums, sum => (float)(sum / Math.Max(1, Count)));

    /// <summary>The mean squared distance of the features from their mean; exact.</summary>
    public double TotalVariance => Math.Max(0, (_squares / Math.Max(1, Count)) - TensorPrimitives.SumOfSquares(Mean));

    /// <summary>Takes in row-major points, one at a time so that batches leave no trace in the rounding.</summary>
    public void Add(ReadOnlySpan<float> points)
    {
        Span<double> features = stackalloc double[_sums.Length];
        Span<float> row = stackalloc float[_sums.Length];
        for (int at = 0; at < points.Length; at += plan.Features.Dimensions, Count++)
        {
            TensorPrimitives.ConvertTruncating<float, double>(plan.Origin, features);
            TensorPrimitives.Negate<double>(features, features);
            plan.Features.AddTo(features, points.Slice(at, plan.Features.Dimensions));
            TensorPrimitives.Add<double>(_sums, features, _sums);
            _squares += TensorPrimitives.SumOfSquares<double>(features);
            TensorPrimitives.ConvertTruncating<double, float>(features, row);
            _sketch.Add(row);
        }
    }

    public void Merge(StreamingKernelPca other)
    {
        (Count, _squares) = (Count + other.Count, _squares + other._squares);
        TensorPrimitives.Add<double>(_sums, other._sums, _sums);
        _sketch.Merge(other._sketch);
    }

    /// <summary>The leading principal directions as orthonormal rows; fewer if the events span fewer.</summary>
    public Matrix Components(int rank)
    {
        // The covariance BᵀB / n − μμᵀ lies in the span of B and μ, where it is a small matrix.
        var mean = new Matrix(1, _sums.Length, Mean);
        Matrix rows = _sketch.ToMatrix(), basis = RowRotations.Basis(Matrix.Stack(rows, mean));
        if (basis.Rows == 0)
        {
            return basis;
        }

        Matrix inside = MatrixProduct.MultiplyTransposed(basis, rows),
            centre = MatrixProduct.MultiplyTransposed(basis, mean);
        Matrix covariance = Matrix.Create(basis.Rows, basis.Rows, (i, j) =>
            (TensorPrimitives.Dot(inside.Row(i), inside.Row(j)) / Count) - (centre[i, 0] * centre[j, 0]));
        return MatrixProduct.Multiply(ExactComponents.Leading(covariance, rank).Vectors, basis);
    }

    /// <summary>
    /// The variance along orthonormal directions. The shrinkage is given back, which is about right for leading ones
    /// and too much for others.
    /// </summary>
    public double VarianceAlong(Matrix directions)
    {
        Matrix rows = _sketch.ToMatrix();
        float[] mean = Mean;
        return Enumerable.Range(0, directions.Rows).Sum(d =>
            ((Enumerable.Range(0, rows.Rows).Sum(i => Math.Pow(TensorPrimitives.Dot(rows.Row(i), directions.Row(d)), 2))
                + _sketch.Shrinkage) / Math.Max(1, Count))
            - Math.Pow(TensorPrimitives.Dot(mean, directions.Row(d)), 2));
    }

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<long>([Count]);
        writer.WriteArray<double>([_squares, .. _sums]);
        _sketch.Write(writer);
    }

    public void Read(BinaryReader reader)
    {
        Count = reader.ReadArray<long>(1)[0];
        double[] sums = reader.ReadArray<double>(1 + _sums.Length);
        (_squares, _sums) = (sums[0], sums[1..]);
        _sketch.Read(reader);

        // Features and their origin are no longer than 1.
        BinaryArrays.Require(
            Count >= _sketch.ToMatrix().Rows && _squares >= 0 && sums.All(sum => Math.Abs(sum) <= 5.0 * Count));
    }
}
