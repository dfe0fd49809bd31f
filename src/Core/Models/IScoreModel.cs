using Driftd.Core.Numerics;

namespace Driftd.Core.Models;

/// <summary>
/// A smooth density p on the whole space, known through its score ∇ log p. That is all a Stein test needs.
/// </summary>
public interface IScoreModel
{
    /// <summary>The length of a point.</summary>
    int Dimensions { get; }

    /// <summary>∇ log p at each row.</summary>
    Matrix Score(Matrix points);
}

/// <summary>A model that can also compare the densities of two points.</summary>
public interface IDensityModel : IScoreModel
{
    /// <summary>log p at each row, up to a constant.</summary>
    double[] LogDensity(Matrix points);
}

/// <summary>A model that can also be drawn from, as the parametric bootstrap requires.</summary>
public interface ISamplingModel : IScoreModel
{
    /// <summary>Independent draws, one in each row.</summary>
    Matrix Sample(int rows, SeededRandom random);
}
