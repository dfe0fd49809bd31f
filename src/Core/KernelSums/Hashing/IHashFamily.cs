using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>
/// One hash function: near points are likely to get the same key. It writes a key for each padded point.
/// </summary>
internal delegate void LocalityHash(PointBatch points, Span<int> keys);

/// <summary>A family of locality-sensitive hash functions whose collision probability is known exactly.</summary>
internal interface IHashFamily
{
    /// <summary>The work of hashing one point, in the units of <see cref="SumProblem.PairCost"/>.</summary>
    double Cost { get; }

    LocalityHash Draw(SeededRandom random);

    /// <summary>The chance that a drawn function gives a query and a source the same key.</summary>
    /// <param name="distance">In the family's metric, less the query's <see cref="Overhang"/>.</param>
    double CollisionProbability(double distance);

    /// <summary>The part of a query's distance to every source that the hashes cannot see.</summary>
    double Overhang(ReadOnlySpan<float> query) => 0;
}
