namespace Driftd.Streaming.Events;

/// <summary>Windows of <see cref="Size"/>, one every <see cref="Step"/>. A pane is one step.</summary>
internal sealed record WindowSpec
{
    public WindowSpec(Extent size, Extent? step = null)
    {
        (Size, Step) = (size, step ?? size);
        if (
            Step.IsTime != Size.IsTime
            || Size.Amount % Step.Amount != 0
            || Size.Amount / Step.Amount > Limits.PanesPerWindow
        )
        {
            throw new InputException(
                $"the window ({Size}) must be a whole number of slides ({Step}), and at most {Limits.PanesPerWindow} of them"
            );
        }
    }

    public Extent Size { get; }

    public Extent Step { get; }

    public bool ByTime => Size.IsTime;

    public int Panes => (int)(Size.Amount / Step.Amount);

    /// <summary>How long a pane waits for events that come out of order; by default a tenth of a step.</summary>
    public TimeSpan? Lateness { get; init; }

    /// <summary>
    /// How long a partition with nothing to read holds a window open. One with a backlog gets twelve times that.
    /// </summary>
    public TimeSpan Idle { get; init; } = TimeSpan.FromSeconds(10);
}
