using MathNet.Numerics.Distributions;

namespace Driftd.Core.Models;

/// <summary>One term of a <see cref="DeclaredDistribution"/>, with the closed interval that it lives on.</summary>
internal sealed record DistributionTerm(
    Func<double, double> Cdf, double Low = double.NegativeInfinity, double High = double.PositiveInfinity)
{
    /// <summary>The exact normal score, for the families that are a normal distribution after a transform.</summary>
    public Func<double, double>? NormalScore { get; init; }
}

/// <summary>
/// A mixture of named distributions of one number. Stein's identity fails at the edge of a support, so a value x is
/// tested as its normal score Φ⁻¹(F(x)), which follows N(0, 1) exactly when x follows F.
/// </summary>
internal sealed class DeclaredDistribution(IReadOnlyList<(double Weight, DistributionTerm Term)> terms)
{
    private const double LeastTail = 1e-15;
    private const double Farthest = 1e6;

    /// <summary>Whether another member of the family differs only by the mean and scale of its normal scores.</summary>
    public bool IsNormalFamily => terms is [{ Term.NormalScore: not null }];

    public bool Supports(double value) => terms.Any(part => value >= part.Term.Low && value <= part.Term.High);

    public double NormalScore(double value)
    {
        if (terms is [{ Term.NormalScore: { } exact }] && exact(value) is var score && double.IsFinite(score))
        {
            return Math.Clamp(score, -Farthest, Farthest);
        }

        double below = 0;
        foreach ((double weight, DistributionTerm term) in terms)
        {
            below += weight * (value <= term.Low ? 0 : value >= term.High ? 1 : term.Cdf(value));
        }

        // A distribution function overflows only far into its upper tail.
        return Normal.InvCDF(0, 1, Math.Clamp(double.IsNaN(below) ? 1 : below, LeastTail, 1 - LeastTail));
    }
}
