using Driftd.Core.Numerics;

namespace Driftd.Core.Learning;

/// <summary>
/// Gradient-boosted regression trees for a weighted squared loss, split on histograms of each column.
/// </summary>
internal sealed class BoostedTrees
{
    private const int Bins = 32;
    private const int LeastLeafRows = 5;
    private const int MostColumnsOfATree = 64;
    private const double Shrinkage = 0.15;

    // Pulls small leaves towards zero, in units of rows of weight 1.
    private const double LeafPenalty = 10;

    private readonly List<Node> _trees = [];

    /// <summary>
    /// Fits one tree for each step that is allowed. Targets should be centred, and weights average 1.
    /// </summary>
    public BoostedTrees(
        Matrix points,
        float[] targets,
        float[] weights,
        int depth,
        Allowance allowance,
        SeededRandom random
    )
    {
        var grower = new Grower(points, [.. targets], weights);
        for (int step = 0; allowance.Permits(step); step++)
        {
            _trees.Add(grower.Grow(
                [.. Enumerable.Range(0, points.Rows)], random.Choose(points.Columns, MostColumnsOfATree), depth));
        }
    }

    public float Predict(ReadOnlySpan<float> point)
    {
        float sum = 0;
        foreach (Node root in _trees)
        {
            Node node = root;
            while ((point[node.Column] <= node.Value ? node.Low : node.High) is { } child)
            {
                node = child;
            }

            sum += node.Value;
        }

        return sum;
    }

    /// <param name="Value">The threshold of a split, or the prediction of a leaf.</param>
    private sealed record Node(float Value, int Column = 0, Node? Low = null, Node? High = null);

    private sealed class Grower
    {
        private readonly float[] _residuals, _weights;
        private readonly float[][] _edges;
        private readonly byte[][] _bins;

        public Grower(Matrix points, float[] residuals, float[] weights)
        {
            (_residuals, _weights) = (residuals, weights);
            (_edges, _bins) = (new float[points.Columns][], new byte[points.Columns][]);
            Matrix columns = points.Transpose();
            for (int c = 0; c < points.Columns; c++)
            {
                float[] values = columns.Row(c).ToArray(), sorted = [.. values];
                Array.Sort(sorted);
                float[] edges = _edges[c] =
                    [.. Enumerable.Range(1, Bins - 1).Select(bin => sorted[bin * sorted.Length / Bins]).Distinct()];
                _bins[c] = Array.ConvertAll(values, value => (byte)Sorted.CountBelow(edges, value));
            }
        }

        /// <summary>
        /// Grows a tree on the rows, which it reorders, and takes its predictions off their residuals.
        /// </summary>
        public Node Grow(Span<int> rows, int[] columns, int depth)
        {
            Totals all = default;
            foreach (int row in rows)
            {
                all.Add(_residuals[row], _weights[row]);
            }

            if (depth == 0 || BestSplit(rows, columns, all) is not var (column, bin))
            {
                float value = (float)(Shrinkage * all.Sum / (all.Weight + LeafPenalty));
                foreach (int row in rows)
                {
                    _residuals[row] -= value;
                }

                return new Node(value);
            }

            int low = 0;
            for (int i = 0; i < rows.Length; i++)
            {
                if (_bins[column][rows[i]] <= bin)
                {
                    (rows[i], rows[low]) = (rows[low], rows[i]);
                    low++;
                }
            }

            return new Node(_edges[column][bin], column, Grow(rows[..low], columns, depth - 1),
                Grow(rows[low..], columns, depth - 1));
        }

        private (int Column, int Bin)? BestSplit(ReadOnlySpan<int> rows, int[] columns, Totals all)
        {
            (int, int)? best = null;
            double bestGain = all.Gain;
            Span<Totals> histogram = stackalloc Totals[Bins];
            foreach (int column in columns)
            {
                histogram.Clear();
                byte[] bins = _bins[column];
                foreach (int row in rows)
                {
                    histogram[bins[row]].Add(_residuals[row], _weights[row]);
                }

                Totals low = default;
                for (int bin = 0; bin < _edges[column].Length; bin++)
                {
                    low = new Totals(low.Sum + histogram[bin].Sum, low.Weight + histogram[bin].Weight,
                        low.Rows + histogram[bin].Rows);
                    var high = new Totals(all.Sum - low.Sum, all.Weight - low.Weight, all.Rows - low.Rows);
                    if (
                        Math.Min(low.Rows, high.Rows) >= LeastLeafRows
                        && low.Gain + high.Gain is var gain
                        && gain > bestGain
                    )
                    {
                        (best, bestGain) = ((column, bin), gain);
                    }
                }
            }

            return best;
        }
    }

    private record struct Totals(float Sum, float Weight, int Rows)
    {
        public readonly double Gain => Sum * Sum / (Weight + LeafPenalty);

        public void Add(float residual, float weight) =>
            (Sum, Weight, Rows) = (Sum + (weight * residual), Weight + weight, Rows + 1);
    }
}
