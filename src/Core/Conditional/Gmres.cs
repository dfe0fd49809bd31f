using System.Numerics.Tensors;

namespace Driftd.Core.Conditional;

/// <summary>Solves Ax = b for a matrix that is known only by its products, and need not be symmetric.</summary>
internal static class Gmres
{
    /// <summary>
    /// Stops when the residual is <paramref name="tolerance"/> times ‖b‖, or with the best answer of
    /// <paramref name="mostSteps"/> products.
    /// </summary>
    public static double[] Solve(Func<double[], double[]> times, double[] b, double tolerance, int mostSteps)
    {
        double size = TensorPrimitives.Norm<double>(b);
        List<double[]> basis = [], triangle = [];
        List<(double Cos, double Sin)> rotations = [];
        List<double> rotated = [size];
        double[] next = [.. b];
        for (double length = size; basis.Count < mostSteps && length > 0 && Math.Abs(rotated[^1]) > tolerance * size;)
        {
            // Arnoldi's step, then Givens rotations that keep the small least-squares problem triangular.
            TensorPrimitives.Divide(next, length, next);
            basis.Add(next);
            next = times(next);
            var column = new double[basis.Count];
            for (int i = 0; i < column.Length; i++)
            {
                column[i] = TensorPrimitives.Dot<double>(basis[i], next);
                TensorPrimitives.MultiplyAdd(basis[i], -column[i], next, next);
            }

            for (int i = 0; i < rotations.Count; i++)
            {
                (double cos, double sin) = rotations[i];
                (column[i], column[i + 1]) =
                    ((cos * column[i]) + (sin * column[i + 1]), (cos * column[i + 1]) - (sin * column[i]));
            }

            length = TensorPrimitives.Norm<double>(next);
            double diagonal = double.Hypot(column[^1], length);
            rotations.Add((column[^1] / diagonal, length / diagonal));
            column[^1] = diagonal;
            triangle.Add(column);
            rotated.Add(-rotations[^1].Sin * rotated[^1]);
            rotated[^2] *= rotations[^1].Cos;
        }

        var x = new double[b.Length];
        for (int k = basis.Count - 1; k >= 0; k--)
        {
            double coefficient = rotated[k] / triangle[k][k];
            TensorPrimitives.MultiplyAdd(basis[k], coefficient, x, x);
            for (int i = 0; i < k; i++)
            {
                rotated[i] -= coefficient * triangle[k][i];
            }
        }

        return x;
    }
}
