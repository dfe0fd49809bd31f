using Driftd.Core.Models;
using Driftd.Core.Numerics;

namespace Driftd.Core.GoodnessOfFit;

/// <summary>
/// A Metropolis chain that jumps between modes. It leaves the model unchanged, and distorts a sample with other
/// weights.
/// </summary>
internal sealed class ModeJumps(IDensityModel model, IReadOnlyList<Gaussian> modes, int steps)
{
    /// <summary>
    /// Each row after its own steps, with jumps <paramref name="theta"/> times as long as the gaps between the modes.
    /// </summary>
    public Matrix Perturb(Matrix start, double theta, SeededRandom random)
    {
        Matrix points = start.Slice(0, start.Rows);
        double[] logs = model.LogDensity(points);
        int[] from = new int[points.Rows], to = new int[points.Rows];
        for (int step = 0; step < steps; step++)
        {
            // The pair is drawn whatever the row is, so that the reverse jump is equally likely.
            for (int i = 0; i < from.Length; i++)
            {
                from[i] = random.Next(modes.Count);
                to[i] = (from[i] + 1 + random.Next(modes.Count - 1)) % modes.Count;
            }

            Matrix whitened = ByMode(points, from, (mode, rows) => mode.Whiten(rows, (float)theta));
            Matrix proposed = ByMode(whitened, to, (mode, rows) => mode.Colour(rows, (float)theta));
            double[] reached = model.LogDensity(proposed);
            for (int i = 0; i < from.Length; i++)
            {
                if (
                    Math.Log(random.NextDouble())
                    < reached[i] - logs[i] + modes[to[i]].LogVolume - modes[from[i]].LogVolume
                )
                {
                    logs[i] = reached[i];
                    proposed.Row(i).CopyTo(points.Row(i));
                }
            }
        }

        return points;
    }

    private Matrix ByMode(Matrix points, int[] chosen, Func<Gaussian, Matrix, Matrix> map)
    {
        var result = new Matrix(points.Rows, points.Columns);
        for (int k = 0; k < modes.Count; k++)
        {
            int[] rows = [.. Enumerable.Range(0, chosen.Length).Where(i => chosen[i] == k)];
            Matrix mapped = map(modes[k], points.SelectRows(rows));
            for (int i = 0; i < rows.Length; i++)
            {
                mapped.Row(i).CopyTo(result.Row(rows[i]));
            }
        }

        return result;
    }
}
