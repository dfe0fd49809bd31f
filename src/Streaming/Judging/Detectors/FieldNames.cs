using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>Fields as they appear in notes.</summary>
internal static class FieldNames
{
    /// <summary>The first few names and a count of the rest, as in "a, b and 3 more".</summary>
    public static string Of(Schema schema, IReadOnlyList<int> fields, int most) =>
        string.Join(", ", fields.Take(most).Select(field => schema.Fields[field].Name))
            + (fields.Count > most ? $" and {fields.Count - most} more" : "");
}
