using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Core.Models;

/// <summary>Finds the modes of a density, each as the Gaussian that has its curvature.</summary>
public static class Modes
{
    private const int Steps = 200;
    private const float Nudge = 1e-2f;

    // Two summits are one mode within this squared distance, in units of their width.
    private const double SameMode = 1;

    /// <summary>
    /// Climbs from each row of <paramref name="starts"/>, and keeps the highest of summits that coincide.
    /// </summary>
    public static IReadOnlyList<Gaussian> Find(IDensityModel model, Matrix starts)
    {
        (Matrix summits, double[] heights) = Climb(model, starts);
        var modes = new List<Gaussian>();
        foreach (int i in Enumerable.Range(0, summits.Rows).OrderByDescending(i => heights[i]))
        {
            Matrix summit = summits.Slice(i, 1);
            if (modes.All(mode => TensorPrimitives.SumOfSquares(mode.Whiten(summit).Values) > SameMode)
                && Laplace(model, summit) is { } found)
            {
                modes.Add(found);
            }
        }

        return modes;
    }

    /// <summary>
    /// Gradient ascent of all rows at once, each with a step that grows while it gains and halves when it does not.
    /// </summary>
    private static (Matrix Summits, double[] Heights) Climb(IDensityModel model, Matrix starts)
    {
        Matrix points = starts.Slice(0, starts.Rows);
        double[] heights = model.LogDensity(points), rates = [.. heights.Select(_ => 0.1)];
        for (int step = 0; step < Steps; step++)
        {
            Matrix score = model.Score(points),
                tried = Matrix.Create(points.Rows, points.Columns, (i, j) => points[i, j] + (rates[i] * score[i, j]));
            double[] reached = model.LogDensity(tried);
            for (int i = 0; i < points.Rows; i++)
            {
                rates[i] *= reached[i] > heights[i] ? 1.3 : 0.5;
                if (reached[i] > heights[i])
                {
                    heights[i] = reached[i];
                    tried.Row(i).CopyTo(points.Row(i));
                }
            }
        }

        return (points, heights);
    }

    /// <summary>The Gaussian whose precision is −∇² log p, by differences of the score; none at a saddle.</summary>
    private static Gaussian? Laplace(IScoreModel model, Matrix summit)
    {
        int d = summit.Columns;
        Matrix Around(float nudge) => model.Score(Matrix.Create(d, d, (i, j) => summit[0, j] + (i == j ? nudge : 0)));
        Matrix above = Around(Nudge), below = Around(-Nudge);
        Matrix<double> slope = CreateMatrix.Dense<double>(d, d, (i, j) => (below[i, j] - above[i, j]) / (2 * Nudge)),
            precision = (slope + slope.Transpose()) / 2;
        double[] curvatures = [.. precision.Evd(Symmetricity.Symmetric).EigenValues.Select(value => value.Real)];
        if (!(curvatures.Min() > 1e-5 * Math.Abs(curvatures.Max())))
        {
            return null;
        }

        Matrix<double> covariance = precision.Inverse();
        return new Gaussian(summit.Values, Matrix.Create(d, d, (i, j) => covariance[i, j]));
    }
}
