using System.Numerics.Tensors;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Explanations;

/// <summary>Says how one field differs between the reference and a window, such as "median 12.1 -> 1210".</summary>
internal sealed class FieldSentences(Pane reference, Pane window)
{
    private const double NotableShare = 0.02;

    private static readonly int[] Percentiles = [5, 25, 75, 95];

    private readonly Dictionary<(Pane, int), double[]> _sorted = [];

    public string Of(int field, int component)
    {
        Field described = reference.Plan.Schema.Fields[field];
        (double before, double after) = (
            (double)reference.Fields[field].Missing / reference.Count,
            (double)window.Fields[field].Missing / window.Count
        );
        string missing = $"missing {Figures.Percent(before)} -> {Figures.Percent(after)}";
        if (before == 1 || after == 1)
        {
            return missing;
        }

        // Sizes are on the scale of a change in a share, so that the two can be weighed.
        (string text, double size) =
            described.IsCategorical ? Category(field, described)
            : Encoder.IsScalar(described) ? Number(field, component, described)
            : Embedding(field);
        text = described.Redacted ? "its distribution changed" : text;
        double gap = Math.Abs(after - before);
        return gap < Math.Max(NotableShare, size / 3) ? text : gap > size ? missing : $"{text}; {missing}";
    }

    private static string Change(double before, double after)
    {
        int digits = 3;
        while (
            digits < 12 && before != after && Math.Abs(after - before) < 2 * Math.Pow(10, 1 - digits) * Math.Abs(before)
        )
        {
            digits++;
        }

        return $"{Figures.Number(before, digits)} -> {Figures.Number(after, digits)}";
    }

    /// <summary>
    /// From the sample where it is all of the events or the value is a common one, else from the sketch.
    /// </summary>
    private double Quantile(Pane pane, int field, int component, double share)
    {
        int slot = pane.Plan.Schema.Slot(field) + component;
        double[] sorted = _sorted[(pane, slot)] = _sorted.GetValueOrDefault((pane, slot))
            ??
            [
                .. Enumerable
                    .Range(0, pane.Reservoir.Count)
                    .Select(row => pane.Reservoir.Row(row)[slot])
                    .Where(double.IsFinite)
                    .Order(),
            ];
        double sampled = sorted.Length == 0 ? double.NaN : sorted[(int)(share * (sorted.Length - 1))];
        FieldEncoding encoding = pane.Plan.Encoder.Fields[field];
        return
            pane.Reservoir.Count == pane.Count
            || sorted.Count(value => value == sampled) > 2
            || Math.Abs(pane.Fields[field].Quantiles[component].Quantile(share)) > TailCompression.Limit - 1
            ? sampled
            : encoding.Centres[component]
                + (
                    encoding.Scales[component]
                    * TailCompression.Invert(pane.Fields[field].Quantiles[component].Quantile(share))
                );
    }

    private (string Text, double Size) Number(int field, int component, Field described)
    {
        (QuantileSketch before, QuantileSketch after) = (
            reference.Fields[field].Quantiles[component],
            window.Fields[field].Quantiles[component]
        );
        double Moved(double share) => after.Quantile(share) - before.Quantile(share);
        string Values(double share) =>
            Change(Quantile(reference, field, component, share), Quantile(window, field, component, share));
        bool Differs(double share) =>
            Quantile(reference, field, component, share) != Quantile(window, field, component, share);

        string of = described.Kind == FieldKind.Text ? " length" : described.Length > 1 ? $" of [{component}]" : "";
        (double middle, double low, double high) = (Math.Abs(Moved(0.5)), Moved(0.05), Moved(0.95));
        double tail = Math.Max(Math.Abs(low), Math.Abs(high));
        if (middle >= Math.Min(0.5, tail / 3) && Differs(0.5))
        {
            return ($"median{of} {Values(0.5)}", middle / 3);
        }

        if (low * high < 0 && Math.Min(Math.Abs(low), Math.Abs(high)) > tail / 3 && Differs(0.05) && Differs(0.95))
        {
            return (
                $"{(high > 0 ? "wider" : "narrower")}: 5th percentile{of} {Values(0.05)}, 95th {Values(0.95)}",
                tail / 10
            );
        }

        // With few distinct values, the usual percentiles may all stay where they were.
        return
            Percentiles
                .Where(percentile => Differs(percentile / 100.0))
                .OrderByDescending(percentile => Math.Abs(Moved(percentile / 100.0)))
                .FirstOrDefault()
                is > 0
                    and int moved
            ? ($"{moved}th percentile{of} {Values(moved / 100.0)}", tail / 10)
            : ($"median{of} still {Figures.Number(Quantile(window, field, component, 0.5))}", 0);
    }

    private (string Text, double Size) Category(int field, Field described)
    {
        (FieldSummary before, FieldSummary after) = (reference.Fields[field], window.Fields[field]);
        (double beforeTotal, double afterTotal) = (before.Counts.Sum(), after.Counts.Sum());
        (string Label, double Before, double After)[] shares =
        [
            .. described.Categories.Select(
                (label, code) => (label, before.Counts[code] / beforeTotal, after.Counts[code] / afterTotal)
            ),
            .. after
                .NewValues.Items()
                .Select(item =>
                    (
                        item.Label,
                        before.NewValues.Items().FirstOrDefault(known => known.Key == item.Key).Count / beforeTotal,
                        item.Count / afterTotal
                    )
                ),
        ];
        if (shares.Length == 0)
        {
            return ("its values changed", 0);
        }

        // A new value is the news even where an old one lost more.
        (string label, double was, double now) = shares.MaxBy(share =>
            Math.Abs(share.After - share.Before)
            * (
                share.Before == 0 ? 3
                : share.After > share.Before ? 1.01
                : 1
            )
        );
        return (
            was == 0
                ? $"new value {label}, {Figures.Percent(now * afterTotal / window.Count)} of events"
                : $"{label} {Figures.Percent(was)} -> {Figures.Percent(now)} of events",
            Math.Abs(now - was)
        );
    }

    private (string Text, double Size) Embedding(int field)
    {
        double[] Centre(Pane pane) =>
            Array.ConvertAll(pane.Fields[field].Sums, sum => sum / (pane.Count - pane.Fields[field].Missing));
        double moved =
            TensorPrimitives.Distance<double>(Centre(reference), Centre(window)) / Math.Sqrt(Encoder.EmbeddingLength);
        return ($"its centre moved by {Figures.Percent(moved)} of the usual spread", moved);
    }
}
