using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Core.Conditional;

/// <summary>How likely a row is to come from the second of two samples, judged by its inputs alone.</summary>
internal static class Propensity
{
    private const int MostColumnsWithProducts = 7;
    private const int MostSteps = 12;
    private const double Ridge = 0.5;

    /// <summary>
    /// The log odds of each row, by logistic regression on the columns and their squares, or all products if they are
    /// few.
    /// </summary>
    /// <param name="firstCount">The rows of the first sample, which come first.</param>
    public static float[] LogOdds(Matrix points, int firstCount)
    {
        Matrix design = Design(points), terms = design.Transpose(), weighted = new(terms.Rows, terms.Columns);
        float[] odds = new float[points.Rows], misses = new float[points.Rows], variances = new float[points.Rows];
        Vector<double> coefficients = CreateVector.Dense<double>(terms.Rows);
        for (int step = 0; step < MostSteps; step++)
        {
            for (int i = 0; i < odds.Length; i++)
            {
                float chance = (float)SpecialFunctions.Logistic(odds[i]);
                (misses[i], variances[i]) = ((i < firstCount ? 0 : 1) - chance, Math.Max(1e-3f, chance * (1 - chance)));
            }

            for (int j = 0; j < terms.Rows; j++)
            {
                TensorPrimitives.Multiply(terms.Row(j), variances, weighted.Row(j));
            }

            Matrix hessian = MatrixProduct.Multiply(weighted, design);
            Vector<double> gradient = CreateVector.Dense(terms.Rows, j =>
                TensorPrimitives.Dot(terms.Row(j), misses) - (Ridge * coefficients[j]));
            Vector<double> move = CreateMatrix.Dense<double>(terms.Rows, terms.Rows, (a, b) =>
                hessian[a, b] + (a == b ? Ridge : 0)).Solve(gradient);

            // A full Newton step can overshoot when the samples hardly overlap.
            float[] change = new float[odds.Length];
            for (int j = 0; j < terms.Rows; j++)
            {
                TensorPrimitives.MultiplyAdd(terms.Row(j), (float)move[j], change, change);
            }

            float length = 1;
            for (double before = Loss(odds, change, 0, firstCount, coefficients); length > 0.01
                && Loss(odds, change, length, firstCount, coefficients + (length * move)) > before;)
            {
                length /= 2;
            }

            coefficients += length * move;
            TensorPrimitives.MultiplyAdd(change, length, odds, odds);
            if (gradient.DotProduct(move) < 0.5)
            {
                break;
            }
        }

        return odds;
    }

    /// <summary>
    /// The chance that each row of a cell is of the second sample, given that exactly <paramref name="count"/> of them
    /// are.
    /// </summary>
    public static void GivenCount(ReadOnlySpan<double> logOdds, int count, Span<double> chances)
    {
        Span<double> odds = stackalloc double[logOdds.Length], symmetric = stackalloc double[count];
        double top = TensorPrimitives.Max(logOdds);
        for (int i = 0; i < odds.Length; i++)
        {
            odds[i] = Math.Exp(Math.Max(-30, logOdds[i] - top));
        }

        // Row i's share is its odds times the elementary symmetric polynomial of degree count − 1 in the others' odds.
        for (int i = 0; i < odds.Length; i++)
        {
            symmetric.Clear();
            symmetric[0] = 1;
            for (int other = 0; other < odds.Length; other++)
            {
                for (int degree = other == i ? 0 : count - 1; degree > 0; degree--)
                {
                    symmetric[degree] += odds[other] * symmetric[degree - 1];
                }
            }

            chances[i] = odds[i] * symmetric[count - 1];
        }

        TensorPrimitives.Multiply(chances, count / TensorPrimitives.Sum<double>(chances), chances);
    }

    private static double Loss(float[] odds, float[] change, float length, int firstCount, Vector<double> coefficients)
    {
        double loss = Ridge / 2 * coefficients.DotProduct(coefficients);
        for (int i = 0; i < odds.Length; i++)
        {
            float against = (i < firstCount ? 1 : -1) * (odds[i] + (length * change[i]));
            loss += against > 20 ? against : MathF.Log(1 + MathF.Exp(against));
        }

        return loss;
    }

    private static Matrix Design(Matrix points)
    {
        int columns = points.Columns;
        double[] means = points.ColumnMeans();
        double[] scales =
        [
            .. means.Select(
                (mean, j) =>
                    1e-6
                    + Math.Sqrt(
                        Enumerable.Range(0, points.Rows).Average(i => (points[i, j] - mean) * (points[i, j] - mean))
                    )
            ),
        ];
        (int A, int B)[] products =
            [.. from a in Enumerable.Range(0, columns) from b in Enumerable.Range(
                a, columns <= MostColumnsWithProducts ? columns - a : 1) select (a, b)];
        var design = new Matrix(points.Rows, 1 + columns + products.Length);
        for (int i = 0; i < points.Rows; i++)
        {
            Span<float> row = design.Row(i);
            row[^1] = 1;
            for (int j = 0; j < columns; j++)
            {
                row[j] = (float)Math.Clamp((points[i, j] - means[j]) / scales[j], -6, 6);
            }

            for (int p = 0; p < products.Length; p++)
            {
                row[columns + p] = row[products[p].A] * row[products[p].B];
            }
        }

        return design;
    }
}
