namespace Driftd.Streaming.Events;

/// <summary>The bounds on input that keep time and memory finite.</summary>
internal static class Limits
{
    public const int EventBytes = 1 << 20;
    public const int RequestBytes = 16 << 20;

    /// <summary>The levels of an event that are watched; what lies deeper is left out.</summary>
    public const int Nesting = 32;

    /// <summary>The levels that an event may have and still be read.</summary>
    public const int ReadableNesting = 256;

    /// <summary>The elements of one array or map that are watched; all are counted.</summary>
    public const int Elements = 1000;
    public const int PathsInEvent = 10_000;
    public const int Fields = 1000;

    /// <summary>The paths that are profiled and searched for breaks.</summary>
    public const int Paths = 2000;

    public const int FieldNameBytes = 256;
    public const int VectorLength = 4096;

    /// <summary>The values of one category that are counted exactly; the rest share a frequency sketch.</summary>
    public const int Categories = 1000;
    public const int Segments = 100;
    public const int PanesPerWindow = 64;
    public const int OpenPanes = 256;
    public const int RecentVerdicts = 300;
    public const int RecentScores = 60;
}
