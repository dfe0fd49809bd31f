namespace Driftd.Streaming.Judging.Calibration;

/// <summary>What a calibration is to achieve.</summary>
/// <param name="Level">The chance of a false alarm that a window may have.</param>
/// <param name="MinEffect">The smallest MMD that is worth an alert.</param>
internal sealed record CalibrationRules(double Level, double MinEffect)
{
    /// <summary>
    /// With fewer reference windows than this, their spread says too little, and blocks of rows stand in.
    /// </summary>
    public const int LeastWindows = 12;

    /// <summary>Whether one drifted window is enough to fire.</summary>
    public bool FiresAtOnce { get; init; }

    /// <summary>
    /// The root of a backtest distance that is taken to be normal. On dependent streams, single windows pass the floor
    /// of
    /// square roots about ten times too often. Two in a row hardly ever do, and a heavier tail costs power.
    /// </summary>
    public double TailPower => FiresAtOnce ? 0.125 : 0.5;

    public Season? Season { get; init; }

    /// <summary>Gives a pane's index as the seasons count it, which follow the changes of the clocks.</summary>
    public Func<long, long> Local { get; init; } = index => index;

    /// <summary>Periods, in panes, to look for when no season is declared.</summary>
    public IReadOnlyList<long> PossibleSeasons { get; init; } = [];

    /// <summary>
    /// For a rolling reference, how many windows it may trail behind; backtests then look only into the past.
    /// </summary>
    public int? Trail { get; init; }

    public CalibrationRules SharedBy(int tests) => this with { Level = Level / tests };
}
