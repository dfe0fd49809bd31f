namespace Driftd.Streaming.Judging.Histories;

/// <summary>What one window is judged by.</summary>
/// <param name="Index">Numbers the windows that tile the stream.</param>
/// <param name="For">How many windows in a row make a break.</param>
/// <param name="Threshold">The surprise that one sign needs, so that all of them together keep to the budget.</param>
internal readonly record struct Terms(long Index, int For, double Threshold, Calendar Calendar)
{
    /// <summary>When the window starts, where windows go by time.</summary>
    public long Start { get; init; }

    /// <summary>What the least change that matters is multiplied by.</summary>
    public double Strictness { get; init; } = 1;

    /// <summary>1 or -1 if the user cares only for rises or only for falls of values.</summary>
    public int Only { get; init; }

    /// <summary>The windows of history that a sign needs before it is judged.</summary>
    public int LeastHistory { get; init; } = SignModel.LeastHistory;

    /// <summary>Whether a history of so many windows is one in which only blatant changes count.</summary>
    public bool IsYoung(int windows) => windows < SignModel.Grown && LeastHistory > 2;

    /// <summary>How many readings of a sign in a row make a break.</summary>
    public int Needs(Sign sign) => Math.Max(1, For - sign.Spans + 1);
}
