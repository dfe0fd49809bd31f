using Driftd.Streaming.Ingest.Sources.Kafka;

namespace Driftd.Streaming.Pipeline;

/// <summary>Past events as the user named them: a file or a folder, or else a stretch of a topic.</summary>
internal sealed record PastInput(string Name)
{
    public TopicInput? Topic { get; init; }

    public TopicRange Range { get; init; } = new();

    public static implicit operator PastInput(string path) => new(path);

    public override string ToString() => Name;
}
