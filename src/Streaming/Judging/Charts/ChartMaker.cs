using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Charts;

/// <summary>Charts windows against one reference. Nothing of a redacted field goes into them.</summary>
/// <param name="showsEvents">Whether single events may be shown, as points of a projection.</param>
internal sealed class ChartMaker(Pane reference, bool showsEvents)
{
    public const int MostFields = 24;

    private readonly Schema _schema = reference.Plan.Schema;
    private readonly Projector? _projector = showsEvents ? new Projector(reference.ToSample()) : null;
    private readonly Dictionary<string, int> _numbers = reference
        .Plan.Schema.Fields.Index()
        .Where(field => !field.Item.Redacted)
        .ToDictionary(field => field.Item.Name, field => field.Index);
    private readonly Dictionary<int, GridShares> _referenceShares = [];

    /// <param name="ranked">The fields, most drifted first.</param>
    public WindowCharts Of(Pane window, Sample rows, IReadOnlyList<FieldVerdict> ranked)
    {
        (int Number, bool Drift)[] fields =
        [
            .. ranked
                .Where(field => _numbers.ContainsKey(field.Name))
                .Take(MostFields)
                .Select(field => (_numbers[field.Name], field.Drift)),
        ];
        return new WindowCharts(
            [.. fields.Select(field => Overlay(window, field.Number)).OfType<FieldChart>()],
            _projector?.Project(rows, fields)
        );
    }

    private static double[] Rounded(IEnumerable<double> shares) => [.. shares.Select(share => Math.Round(share, 3))];

    private FieldChart? Overlay(Pane window, int number)
    {
        Field field = _schema.Fields[number];
        (FieldSummary before, FieldSummary after) = (reference.Fields[number], window.Fields[number]);
        double[] missing = Rounded([(double)before.Missing / reference.Count, (double)after.Missing / window.Count]);
        if (field.IsCategorical)
        {
            CategoryShare[] shares = CategoryShare.Leading(field, before, after);
            return new FieldChart(
                field.Name,
                null,
                [.. shares.Select(share => share.Label)],
                Rounded(shares.Select(share => share.Before)),
                Rounded(shares.Select(share => share.After)),
                missing
            );
        }

        if (!Encoder.IsScalar(field) || field.Length > 1)
        {
            return null;
        }

        GridShares usual =
                _referenceShares[number] = _referenceShares.GetValueOrDefault(number)
                    ?? new GridShares(before.Quantiles[0]),
            now = new(after.Quantiles[0]);
        Bins bins = Bins.Covering(usual, now);
        FieldEncoding encoding = reference.Plan.Encoder.Fields[number];
        return new FieldChart(
            field.Name,
            new BinAxis(encoding.Centres[0], encoding.Scales[0], bins.From, bins.To),
            null,
            Rounded(usual.In(bins)),
            Rounded(now.In(bins)),
            missing
        );
    }
}
