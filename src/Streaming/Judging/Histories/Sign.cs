namespace Driftd.Streaming.Judging.Histories;

/// <summary>
/// One thing that is measured in every window. Of two that break together, the earlier here tells the story.
/// </summary>
internal sealed class Sign
{
    private static readonly Dictionary<string, Sign> ByName = [];

    /// <param name="name">It is stored, so it never changes.</param>
    private Sign(string name, string meaning, bool isShare, SignRole role, int side)
    {
        (Name, Meaning, IsShare, Role, Side, Rank) = (name, meaning, isShare, role, side, ByName.Count);
        ByName.Add(name, this);
    }

    public static Sign Volume { get; } = Memory("volume", "events in the window");

    public static Sign Repeats { get; } = Format("repeats", "share of events that come more than once", Up);

    public static Sign Appears { get; } = Format("appears", "share of events that have it", Up);

    public static Sign Type { get; } = Format("type", "share of values of that type", Up);

    public static Sign Stuck { get; } = Format("stuck", "share of values that differ from the one before", Down);

    public static Sign Missing { get; } = Format("missing", "share missing", Up);

    public static Sign Magnitude { get; } = Level("magnitude", "typical size, in powers of ten");

    public static Sign Respelt { get; } =
        Format("respelt", "share of usual values that are spelt another way", Up).Relative();

    public static Sign Newcomer { get; } = Format("newcomer", "share of one unfamiliar value", Up).Relative(spans: 2);

    public static Sign Negative { get; } = Share("negative", "share below zero");

    public static Sign Zero { get; } = Share("zero", "share of zeros");

    public static Sign Above { get; } = Share("above", "share far above the usual range", Up).Relative();

    public static Sign Below { get; } = Share("below", "share far below the usual range", Up).Relative();

    public static Sign Middle { get; } = Level("median", "median");

    public static Sign Whole { get; } = Format("whole", "share of whole numbers");

    public static Sign Tenths { get; } = Format("tenths", "share with at most one decimal");

    public static Sign Segment { get; } =
        Format("segment", "share of events in a segment that stands out", Up).Relative(spans: 2);

    public static Sign Trait { get; } = Format("spelling", "share of values that are spelt that way");

    public static Sign Shape { get; } = Format("shape", "share of values with an unfamiliar shape", Up).Relative();

    public static Sign Value { get; } = Share("value", "share of that value");

    public static Sign Top { get; } = Share("top", "share of the commonest value", Up);

    public static Sign High { get; } = Level("high", "level of the highest tenth");

    public static Sign Low { get; } = Level("low", "level of the lowest tenth");

    public static Sign Length { get; } = Level("length", "mean length");

    public static Sign Content { get; } = Level("content", "distance from the recent content", Up).Relative();

    public static Sign Spread { get; } = Level("spread", "spread, in powers of ten");

    public static Sign Lag { get; } = Level("lag", "seconds before the event's own time");

    public static Sign Step { get; } = Level("step", "step for each event, in powers of ten");

    public static Sign Unique { get; } = Format("unique", "distinct values for each value", Down);

    public static Sign Distinct { get; } = Level("distinct", "distinct values, in powers of ten");

    public static Sign Order { get; } = Format("order", "share of events in which the two are in the other order", Up);

    public static Sign Tie { get; } = Level("relation", "how closely the two go together");

    public static Sign Ceiling { get; } = Memory("ceiling", "level of the highest hundredth");

    public static Sign Bottom { get; } = Memory("bottom", "level of the lowest hundredth");

    public static Sign Independence { get; } = Memory("independence", "how unlike its neighbour a value is");

    public static Sign Clocklike { get; } = Memory("clocklike", "share of values that could be times");

    public static Sign Count { get; } = Memory("count", "values in the window");

    public string Name { get; }

    public string Meaning { get; }

    public bool IsShare { get; }

    public SignRole Role { get; }

    /// <summary>1 if only a rise is a break, -1 if only a fall is, else 0.</summary>
    public int Side { get; }

    public int Rank { get; }

    /// <summary>Whether it is kept in powers of ten.</summary>
    public bool IsLogarithmic => this == Magnitude || this == Spread || this == Step || this == Distinct;

    /// <summary>
    /// How many times the least change that matters is blatant. A level may yet meet its first weekend, so it has to
    /// move until the old values and the new hardly overlap.
    /// </summary>
    public int Blatant => this == Middle || this == Low || this == High ? 5 : 2;

    /// <summary>
    /// Whether it measures against what is usual, and so is back to normal once a change is accepted.
    /// </summary>
    public bool IsRelative { get; private set; }

    /// <summary>How many windows in a row one reading speaks for.</summary>
    public int Spans { get; private set; } = 1;

    private static int Up => 1;

    private static int Down => -1;

    public static Sign? Named(string name) => ByName.GetValueOrDefault(name);

    private static Sign Format(string name, string meaning, int side = 0) =>
        new(name, meaning, true, SignRole.Format, side);

    private static Sign Share(string name, string meaning, int side = 0) =>
        new(name, meaning, true, SignRole.Value, side);

    private static Sign Level(string name, string meaning, int side = 0) =>
        new(name, meaning, false, SignRole.Value, side);

    private static Sign Memory(string name, string meaning) => new(name, meaning, false, SignRole.Memory, 0);

    private Sign Relative(int spans = 1)
    {
        (IsRelative, Spans) = (true, spans);
        return this;
    }
}

internal enum SignRole
{
    /// <summary>It is only remembered, for other signs to use.</summary>
    Memory,

    /// <summary>
    /// It tells how the data is written, which the weather does not change. It breaks by leaving its record.
    /// </summary>
    Format,

    /// <summary>It may wander and have seasons, so it breaks only by a larger jump than it is known to make.</summary>
    Value,
}

/// <summary>A sign in one window.</summary>
/// <param name="Weight">
/// For a share, the independent values behind it; for a level, one over its sampling variance.
/// </param>
/// <param name="Floor">The least change that matters.</param>
internal readonly record struct Reading(Sign Sign, double Value, double Weight, double Floor = Reading.LeastShare)
{
    public const double LeastShare = 0.008;

    /// <summary>Tells apart the signs of one kind, such as the shares of two values.</summary>
    public long Key { get; init; }

    /// <summary>Whether it is learnt but not judged.</summary>
    public bool Quiet { get; init; }

    /// <summary>Whether it was zero in all earlier windows, if this is its first reading.</summary>
    public bool WasZero { get; init; }
}
