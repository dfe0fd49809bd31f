using System.Globalization;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Explanations;

/// <summary>Decoded values, back as text.</summary>
internal static class ValueText
{
    private const int MostVectorNumbers = 6;

    public static string Of(Pane pane, int field, double value)
    {
        Field described = pane.Plan.Schema.Fields[field];
        return described.Kind == FieldKind.Text ? $"(length {value})"
            : !described.IsCategorical ? value.ToString("G15", CultureInfo.InvariantCulture)
            : value < described.Categories.Count ? described.Categories[(int)value]
            : pane.Fields[field].NewValues.Items().FirstOrDefault(item => item.Key == value).Label ?? "(a rare value)";
    }

    /// <summary>An event without its redacted fields.</summary>
    public static Example Show(Exhibit exhibit, Pane pane)
    {
        Sample sample = exhibit.Source;
        var values = new Dictionary<string, string?>();
        foreach ((int number, Field field) in sample.Schema.Fields.Index().Where(field => !field.Item.Redacted))
        {
            double[] value = sample
                .Row(exhibit.Row)
                .Slice(sample.Schema.Slot(number), Math.Min(field.Length, MostVectorNumbers))
                .ToArray();
            values[field.Name] =
                double.IsNaN(value[0]) ? null
                : field.Kind != FieldKind.Vector ? Of(pane, number, value[0])
                : $"[{string.Join(", ", value.Select(part => Figures.Number(part, 4)))}{(field.Length > value.Length ? ", ..." : "")}]";
        }

        return new Example(exhibit.Caption, sample.Positions[exhibit.Row], values);
    }
}
