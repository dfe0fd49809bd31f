using Driftd.Core.Numerics;

namespace Driftd.Core.Learning;

/// <summary>A forest of extremely randomised regression trees: each split is the best of a few random cuts.</summary>
internal sealed class RandomisedTrees
{
    private const int MostCuts = 16;

    private readonly List<Node> _trees = [];
    private readonly Matrix _points;
    private readonly float[] _targets, _weights;
    private readonly int _leafRows;

    /// <summary>
    /// Fits one tree for each step that is allowed. Targets should be centred, and weights average 1.
    /// </summary>
    /// <param name="leafRows">A node of at most this many rows is not split.</param>
    public RandomisedTrees(
        Matrix points,
        float[] targets,
        float[] weights,
        int leafRows,
        Allowance allowance,
        SeededRandom random
    )
    {
        (_points, _targets, _weights, _leafRows) = (points, targets, weights, leafRows);
        int[] rows = [.. Enumerable.Range(0, points.Rows)];
        for (int step = 0; allowance.Permits(step); step++)
        {
            _trees.Add(Grow(rows, depth: 0, random));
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

        return sum / Math.Max(1, _trees.Count);
    }

    private Node Grow(Span<int> rows, int depth, SeededRandom random)
    {
        const int Deepest = 40;
        (float sum, float weight) = Below(rows, 0, float.PositiveInfinity);
        (int Column, float Cut, float Gain) best = (-1, 0, -1);
        int cuts = rows.Length <= _leafRows || depth == Deepest ? 0 : Math.Min(_points.Columns, MostCuts);
        for (int k = 0; k < cuts; k++)
        {
            int column = cuts == _points.Columns ? k : random.Next(_points.Columns);
            float least = float.MaxValue, most = float.MinValue;
            foreach (int row in rows)
            {
                (least, most) = (
                    float.MinNative(least, _points[row, column]),
                    float.MaxNative(most, _points[row, column])
                );
            }

            float cut = float.Lerp(least, most, (float)random.NextDouble());
            (float low, float lowWeight) = Below(rows, column, cut);
            float gain = (low * low / lowWeight) + ((sum - low) * (sum - low) / (weight - lowWeight));
            best = cut >= least && cut < most && gain > best.Gain ? (column, cut, gain) : best;
        }

        if (best.Column < 0)
        {
            return new Node(sum / weight);
        }

        int count = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            if (_points[rows[i], best.Column] <= best.Cut)
            {
                (rows[i], rows[count]) = (rows[count], rows[i]);
                count++;
            }
        }

        return new Node(
            best.Cut,
            best.Column,
            Grow(rows[..count], depth + 1, random),
            Grow(rows[count..], depth + 1, random)
        );
    }

    private (float Sum, float Weight) Below(ReadOnlySpan<int> rows, int column, float cut)
    {
        float sum = 0, total = 0;
        foreach (int row in rows)
        {
            float weight = _points[row, column] <= cut ? _weights[row] : 0;
            (sum, total) = (sum + (weight * _targets[row]), total + weight);
        }

        return (sum, total);
    }

    /// <param name="Value">The threshold of a split, or the prediction of a leaf.</param>
    private sealed record Node(float Value, int Column = 0, Node? Low = null, Node? High = null);
}
