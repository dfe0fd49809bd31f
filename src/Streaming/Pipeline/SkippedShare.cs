using Driftd.Streaming.Events;

namespace Driftd.Streaming.Pipeline;

/// <summary>Follows a monitor's counters, and says when it skips too much of its latest events to be trusted.</summary>
internal sealed class SkippedShare(MonitorStatus status)
{
    private const double TooMuch = 0.2;
    private const double Acceptable = 0.1;
    private const double LeastSkipped = 10;

    // An event counts for 1/e after this many more.
    private const double Memory = 500;

    private static readonly RejectionReason[] Reasons = Enum.GetValues<RejectionReason>();

    private readonly long[] _counted = new long[Reasons.Length];
    private readonly double[] _skipped = new double[Reasons.Length];
    private long _seen, _taken, _inARow;
    private double _all;
    private bool _tooMuch;

    /// <summary>Takes in what was counted since the last call; returns the problem, or null.</summary>
    public string? Check()
    {
        long[] counted = [.. Reasons.Select(status.Rejected)];

        // An event that was refused for its time had been decoded, and so is counted as an event too.
        long seen = status.Events + Reasons.Where(reason => !IsOfTime(reason)).Sum(reason => counted[(int)reason]);
        long ofTime = Reasons.Where(IsOfTime).Sum(reason => counted[(int)reason]), taken = status.Events - ofTime;
        _inARow = taken > _taken ? 0 : _inARow + ofTime - Reasons.Where(IsOfTime).Sum(reason => _counted[(int)reason]);
        _taken = taken;
        double kept = Math.Exp((_seen - seen) / Memory);
        (_all, _seen) = ((_all * kept) + seen - _seen, seen);
        for (int i = 0; i < counted.Length; i++)
        {
            (_skipped[i], _counted[i]) = ((_skipped[i] * kept) + counted[i] - _counted[i], counted[i]);
        }

        double skipped = _skipped.Sum(), share = Math.Min(1, skipped / Math.Max(1, _all));
        _tooMuch = share > (_tooMuch ? Acceptable : TooMuch) && (skipped >= LeastSkipped || status.Events == 0);
        string? cause = status.LastRejection(Reasons.MaxBy(reason => _skipped[(int)reason]))?.Detail;
        return _tooMuch ? $"{Math.Round(100 * share)}% of the latest events were skipped: {cause}"
            : _inARow >= LeastSkipped ? $"the last {_inARow} events were skipped: {cause}"
            : null;
    }

    private static bool IsOfTime(RejectionReason reason) =>
        reason is RejectionReason.Late or RejectionReason.Future or RejectionReason.NoTime;
}
