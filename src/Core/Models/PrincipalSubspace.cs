using System.Numerics.Tensors;
using Driftd.Core.Numerics;

namespace Driftd.Core.Models;

/// <summary>
/// Reduces wide points to their leading principal coordinates, and one more: the length of what is left.
/// </summary>
internal sealed class PrincipalSubspace
{
    private const int PowerSteps = 3;

    private readonly float[] _mean;
    private readonly PackedMatrix _basis;

    public PrincipalSubspace(Matrix points, int rank, SeededRandom random)
    {
        _mean = points.Centroid();
        Matrix centred = points.RelativeTo(_mean), basis = random.Gaussians(rank, points.Columns);
        var packed = new PackedMatrix(centred);
        for (int step = 0; step < PowerSteps; step++)
        {
            basis = MatrixProduct.Multiply(MatrixProduct.MultiplyTransposed(centred, basis).Transpose(), packed);
            Orthonormalise(basis);
        }

        _basis = new PackedMatrix(basis.Transpose());
    }

    public Matrix Project(Matrix points)
    {
        Matrix centred = points.RelativeTo(_mean), inside = MatrixProduct.Multiply(centred, _basis),
            result = new(points.Rows, inside.Columns + 1);
        for (int i = 0; i < points.Rows; i++)
        {
            inside.Row(i).CopyTo(result.Row(i));
            result[i, inside.Columns] =
                MathF.Sqrt(Math.Max(
                    0, TensorPrimitives.SumOfSquares(centred.Row(i)) - TensorPrimitives.SumOfSquares(inside.Row(i))));
        }

        return result;
    }

    /// <summary>Gram-Schmidt. A direction that the points do not span becomes zero.</summary>
    private static void Orthonormalise(Matrix basis)
    {
        for (int a = 0; a < basis.Rows; a++)
        {
            Span<float> row = basis.Row(a);
            float before = TensorPrimitives.Norm(row);
            for (int b = 0; b < a; b++)
            {
                TensorPrimitives.MultiplyAdd(basis.Row(b), -TensorPrimitives.Dot(row, basis.Row(b)), row, row);
            }

            float after = TensorPrimitives.Norm(row);
            TensorPrimitives.Multiply(row, after > 1e-4 * before ? 1 / after : 0, row);
        }
    }
}
