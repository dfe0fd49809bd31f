namespace Driftd.Core.KernelSums;

/// <summary>The error of a whole output against the exact one.</summary>
internal static class SumErrors
{
    /// <summary>‖rough − exact‖ / ‖exact‖ over all channels.</summary>
    public static double OfWhole(double[][] rough, double[][] exact) => Relative(rough, exact, _ => 1);

    /// <summary>
    /// The same with each query's sums divided by its exact weight, as a regression does, so that faint queries count
    /// too.
    /// </summary>
    public static double OfRows(double[][] rough, double[][] exact) =>
        Relative(rough, exact, query => 1e-30 + exact[0][query]);

    private static double Relative(double[][] rough, double[][] exact, Func<int, double> unit)
    {
        double error = 0, size = 0;
        for (int c = 0; c < exact.Length; c++)
        {
            for (int query = 0; query < exact[c].Length; query++)
            {
                error += Math.Pow((rough[c][query] - exact[c][query]) / unit(query), 2);
                size += Math.Pow(exact[c][query] / unit(query), 2);
            }
        }

        return error == 0 ? 0 : Math.Sqrt(error / size);
    }
}
