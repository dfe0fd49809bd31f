using Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

namespace Driftd.Daemon.Configuration;

/// <summary>Reads and checks the declared model of each field.</summary>
internal static class ModelReader
{
    public static Dictionary<string, string> Read(ConfigNode? node)
    {
        var declared = new List<(string Field, string Text, ConfigNode Place)>();
        foreach ((string key, ConfigNode value) in node?.Entries() ?? [])
        {
            // Inside braces YAML cuts `{ a: normal(0, 1) }` at the comma, and leaves the rest as a key with no value.
            if (
                declared is [.., var last]
                && last.Text.LastIndexOf('(') > last.Text.LastIndexOf(')')
                && value.Text().Length == 0
            )
            {
                declared[^1] = last with { Text = $"{last.Text}, {key}" };
            }
            else
            {
                declared.Add((key, value.Text(), value));
            }
        }

        declared.ForEach(model => ModelDeclaration.Parse(model.Text, model.Place.Error));
        return declared.ToDictionary(model => model.Field, model => model.Text);
    }
}
