using System.Text.Json;
using System.Text.Json.Nodes;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Charts;

namespace Driftd.Daemon.Api;

internal static class ResultWithCharts
{
    /// <summary>The public JSON of a verdict or a comparison, with its charts added.</summary>
    public static JsonNode Json(object result, byte[]? charts)
    {
        JsonNode json = JsonSerializer.SerializeToNode(result, Verdict.Json)!;
        json["charts"] = JsonSerializer.SerializeToNode(WindowCharts.Unpack(charts), Verdict.Json);
        return json;
    }
}
