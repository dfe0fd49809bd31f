namespace Driftd.Core.Features;

/// <summary>How the frequencies of random features are drawn and multiplied.</summary>
public enum FeatureKind
{
    /// <summary>Orthogonal features for short points, and Fastfood where that is faster.</summary>
    Auto,

    /// <summary>Independent frequencies.</summary>
    Fourier,

    /// <summary>
    /// Frequencies at right angles to each other, which approximate the kernel better at the same cost.
    /// </summary>
    Orthogonal,

    /// <summary>Structured frequencies that are never stored as a matrix.</summary>
    Fastfood,
}
