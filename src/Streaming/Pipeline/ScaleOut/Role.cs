namespace Driftd.Streaming.Pipeline.ScaleOut;

/// <summary>The part of each monitor's work that one process does.</summary>
internal enum Role
{
    All,

    /// <summary>Summarises its share of a topic's partitions, and publishes the panes.</summary>
    Worker,

    /// <summary>Merges the workers' panes, judges them, and alerts.</summary>
    Evaluator,
}
