using System.Text.Json.Serialization;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Charts;
using Driftd.Streaming.Judging.Explanations;

namespace Driftd.Streaming.Pipeline.Comparing;

/// <summary>The result of one test of two files. Its JSON form is public.</summary>
/// <param name="PValue">Null for a private test, like everything else but <paramref name="Drift"/>.</param>
internal sealed record Comparison(
    bool Drift,
    double? PValue,
    double? Distance,
    string Detector,
    long ReferenceRows,
    long CurrentRows,
    long RejectedRows
)
{
    /// <summary>Most drifted first; the p-values carry Holm's correction.</summary>
    public IReadOnlyList<FieldVerdict> Fields { get; init; } = [];

    public string Summary { get; init; } = "";

    public IReadOnlyList<Finding> Findings { get; init; } = [];

    public IReadOnlyList<string> Notes { get; init; } = [];

    public IReadOnlyList<Example> Examples { get; init; } = [];

    /// <summary>A packed <see cref="WindowCharts"/>, if they were asked for.</summary>
    [JsonIgnore]
    public byte[]? Charts { get; init; }

    public Comparison Through(Disclosure disclosure) => this with
    {
        Summary = disclosure.Of(Summary),
        Fields = [.. Fields.Select(disclosure.Of)],
        Findings = [.. Findings.Select(disclosure.Of)],
        Notes = [.. Notes.Select(disclosure.Of)],
        Examples = [.. Examples.Select(disclosure.Of)],
        Charts = disclosure.OfCharts(Charts),
    };
}
