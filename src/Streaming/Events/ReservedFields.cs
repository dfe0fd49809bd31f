namespace Driftd.Streaming.Events;

/// <summary>The fields that tell of a Kafka message rather than come from its value.</summary>
internal static class ReservedFields
{
    public const string Key = "@key";
    public const string Headers = "@headers.";
    public const string Partition = "@partition";

    /// <summary>The writer's schema in the registry, such as "orders-value v3" or "id 17".</summary>
    public const string Schema = "@schema";

    public static bool Includes(string name) =>
        name is Key or Partition or Schema || name.StartsWith(Headers, StringComparison.Ordinal);
}
