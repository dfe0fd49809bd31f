namespace Driftd.Core.KernelSums.Trees;

/// <summary>A run of a <see cref="PointTree"/>'s points, and the box around them.</summary>
internal sealed class TreeNode(int id, int first, int count)
{
    /// <summary>Its index in <see cref="PointTree.Nodes"/>, which is below those of its descendants.</summary>
    public int Id => id;

    public int First => first;

    public int Count => count;

    public TreeNode[] Children { get; set; } = [];

    public bool IsLeaf => Children.Length == 0;

    public float[] Low { get; set; } = [];

    public float[] High { get; set; } = [];

    /// <summary>The mean of the points, in a ball tree only.</summary>
    public float[]? Centre { get; set; }

    public double Radius { get; set; }

    public bool Contains(TreeNode other) => first <= other.First && other.First + other.Count <= first + count;

    /// <summary>The least and the greatest gap between a point of this node and a point of the other.</summary>
    public (double Near, double Far) Gaps(TreeNode other, bool manhattan)
    {
        if (Centre is null)
        {
            return BoxGaps(other, manhattan, Low.Length);
        }

        // The margin covers the rounding of the distances, which are taken in single precision.
        double between = SmoothingKernel.Distance(Centre, other.Centre, manhattan), radii = Radius + other.Radius;
        double margin = 1e-6 * (between + radii),
            near = Math.Max(0, between - radii - margin),
            far = between + radii + margin;
        return manhattan ? (near, far) : (near * near, far * far);
    }

    /// <summary>The same from the boxes, over the first <paramref name="dimensions"/> coordinates.</summary>
    public (double Near, double Far) BoxGaps(TreeNode other, bool manhattan, int dimensions)
    {
        double near = 0, far = 0;
        for (int j = 0; j < dimensions; j++)
        {
            double left = Low[j] - other.High[j], right = other.Low[j] - High[j];
            double least = double.MaxNative(0, double.MaxNative(left, right)), most = -double.MinNative(left, right);
            near += manhattan ? least : least * least;
            far += manhattan ? most : most * most;
        }

        return (near, far);
    }
}
