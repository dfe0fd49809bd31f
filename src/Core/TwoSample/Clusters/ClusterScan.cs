using Driftd.Core.Numerics;
using MathNet.Numerics;

namespace Driftd.Core.TwoSample.Clusters;

/// <summary>The cluster that two samples share most unevenly.</summary>
/// <param name="Centre">A row that is typical of it, in the first sample stacked on the second.</param>
internal sealed record UnevenCluster(TestResult Test, int Centre, double ShareOfX, double ShareOfY);

/// <summary>
/// Counts each sample's rows in nested clusters of both. A kind of event that vanishes stands out in a count far more
/// than in any mean. The clusters are blind to the sides, so each count is hypergeometric; Bonferroni joins them.
/// </summary>
internal static class ClusterScan
{
    /// <summary>The statistic is the cluster's likelihood ratio G, and the distance is √(G (1/m + 1/n)).</summary>
    public static UnevenCluster Run(Matrix x, Matrix y, int cells, SeededRandom random)
    {
        var tree = new CellTree(Matrix.Stack(x, y), cells, random);
        int[] ofX = tree.Counts(..x.Rows), ofY = tree.Counts(x.Rows..);
        var counts = tree.Clusters.Select(members =>
            (Cells: members, X: members.Sum(c => ofX[c]), Y: members.Sum(c => ofY[c])));
        (int[] best, int inX, int inY) = counts.MaxBy(count => LikelihoodRatio(count.X, x.Rows, count.Y, y.Rows));

        double statistic = LikelihoodRatio(inX, x.Rows, inY, y.Rows);
        double shareOfX = (double)inX / x.Rows, shareOfY = (double)inY / y.Rows;
        double tail = shareOfY < shareOfX ? AtMost(inY, y.Rows, inX, x.Rows) : AtMost(inX, x.Rows, inY, y.Rows);
        var test = new TestResult(
            statistic, Math.Clamp(2 * tree.Clusters.Count * tail, 1e-300, 1),
            Math.Sqrt(statistic * ((1.0 / x.Rows) + (1.0 / y.Rows))));
        return new UnevenCluster(test, tree.Centres[best.MaxBy(cell => ofX[cell] + ofY[cell])], shareOfX, shareOfY);
    }

    private static double LikelihoodRatio(int inX, int rowsOfX, int inY, int rowsOfY)
    {
        static double Term(int count, int rows) => count == 0 ? 0 : count * Math.Log((double)count / rows);
        static double Fit(int inside, int rows) => Term(inside, rows) + Term(rows - inside, rows);
        return Math.Max(0, 2 * (Fit(inX, rowsOfX) + Fit(inY, rowsOfY) - Fit(inX + inY, rowsOfX + rowsOfY)));
    }

    /// <summary>The chance that a side has at most this many of a cluster's rows.</summary>
    private static double AtMost(int inside, int rows, int othersInside, int others)
    {
        int cluster = inside + othersInside;
        double all = SpecialFunctions.BinomialLn(rows + others, cluster);
        return Enumerable.Range(0, inside + 1)
            .Sum(own => Math.Exp(
                SpecialFunctions.BinomialLn(rows, own) + SpecialFunctions.BinomialLn(others, cluster - own) - all));
    }
}
