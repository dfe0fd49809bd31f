using Driftd.Core.Numerics;

namespace Driftd.Core.Features;

/// <summary>A map z whose dot products z(x) · z(y) approximate a kernel k(x, y).</summary>
public interface IFeatureMap
{
    /// <summary>The length of a point.</summary>
    int Dimensions { get; }

    /// <summary>The length of z(x).</summary>
    int Count { get; }

    /// <summary>The features of each row.</summary>
    Matrix Transform(Matrix points);

    /// <summary>
    /// Adds z(x) of each of the row-major <paramref name="points"/> to <paramref name="sums"/>, with no allocation.
    /// </summary>
    void AddTo(Span<double> sums, ReadOnlySpan<float> points);
}
