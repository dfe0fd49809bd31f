namespace Driftd.Core.Calibration;

/// <summary>How far an observed share is from an expected one, in units that are about standard normal.</summary>
internal static class ShareDeviation
{
    /// <summary>The log-odds of a share of <paramref name="count"/> items, kept finite by half an item.</summary>
    public static double LogOdds(double share, double count) =>
        Math.Log(((share * count) + 0.5) / (((1 - share) * count) + 0.5));

    public static double ShareOf(double logOdds) => 1 / (1 + Math.Exp(-logOdds));

    /// <summary>
    /// The signed root of the binomial deviance. Where the true log-odds themselves vary by <paramref name="wander"/>,
    /// the deviation is split between that and sampling in the likeliest way.
    /// </summary>
    public static double Of(double share, double count, double expectedLogOdds, double wander)
    {
        double logOdds = expectedLogOdds, penalty = 0;
        int sign = Math.Sign(share - ShareOf(expectedLogOdds));
        if (wander > 0)
        {
            double precision = 1 / (wander * wander);
            for (int i = 0; i < 40; i++)
            {
                double p = ShareOf(logOdds);
                double step =
                    ((count * (share - p)) - (precision * (logOdds - expectedLogOdds)))
                    / ((count * p * (1 - p)) + precision);
                logOdds += Math.Clamp(step, -1, 1);
                if (Math.Abs(step) < 1e-3)
                {
                    break;
                }
            }

            penalty = precision * (logOdds - expectedLogOdds) * (logOdds - expectedLogOdds);
        }

        double deviance = 2 * count * (Term(share, ShareOf(logOdds)) + Term(1 - share, ShareOf(-logOdds)));
        return sign * Math.Sqrt(Math.Max(0, deviance) + penalty);
    }

    private static double Term(double observed, double expected) =>
        observed <= 0 ? 0 : observed * Math.Log(observed / expected);
}
