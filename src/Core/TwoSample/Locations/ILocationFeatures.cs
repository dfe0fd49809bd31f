using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Locations;

/// <summary>
/// A few features of a fixed set of points, as a differentiable function of locations and a bandwidth.
/// </summary>
internal interface ILocationFeatures
{
    /// <summary>A row for each feature, and a column for each point.</summary>
    Matrix Evaluate(LocationParameters at);

    /// <summary>Turns the gradient for the <paramref name="features"/> into that for the parameters.</summary>
    LocationParameters Backward(LocationParameters at, Matrix features, Matrix gradient);

    /// <summary>A random start for the search, suited to structure of the given size.</summary>
    LocationParameters Start(int locations, double scale, SeededRandom random);
}

/// <param name="Locations">A row for each location.</param>
/// <param name="LogBandwidth">One number, in an array so that it can be changed in place.</param>
internal sealed record LocationParameters(Matrix Locations, float[] LogBandwidth)
{
    public float InverseVariance => MathF.Exp(-2 * LogBandwidth[0]);

    public float[][] Arrays => [Locations.Values, LogBandwidth];
}
