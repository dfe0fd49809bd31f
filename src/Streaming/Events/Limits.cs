namespace Driftd.Streaming.Events;

/// <summary>The bounds on input that keep time and memory finite.</summary>
internal static class Limits
{
    public const int EventBytes = 1 << 20;
    public const int RequestBytes = 16 << 20;
    public const int Nesting = 32;
    public const int Fields = 1000;
    public const int FieldNameBytes = 256;
    public const int VectorLength = 4096;

    /// <summary>The values of one category that are counted exactly; the rest share a frequency sketch.</summary>
    public const int Categories = 1000;
    public const int Segments = 100;
    public const int PanesPerWindow = 64;
    public const int OpenPanes = 256;
    public const int RecentVerdicts = 300;
}
