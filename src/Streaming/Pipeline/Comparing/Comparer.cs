using System.Numerics.Tensors;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Calibration;
using Driftd.Streaming.Judging.Charts;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.Drift;
using Driftd.Streaming.Judging.Explanations;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Pipeline.Comparing;

/// <summary>
/// One test of two files whose rows are taken as independent, with a test of each field to say what moved.
/// </summary>
internal static class Comparer
{
    public static Comparison Compare(FilePair files, DetectorSettings settings, long seed, bool charts = false)
    {
        (Sample reference, Sample current) = files.Samples(referenceAlone: settings.IsPrivate);
        Detection detection = Detect(settings, reference, current, new SeededRandom(seed));
        if (detection.PValue <= detection.Resolution && detection.PValue > settings.Alpha)
        {
            // Reporting "no drift" for the strongest evidence that the test can give would mislead.
            throw new InputException(
                $"{settings.Name} gave its smallest possible p-value, {Figures.Number(detection.PValue, 2)}, which is still above --alpha; raise alpha, or give it more resamples or rows"
            );
        }

        var comparison = new Comparison(
            detection.PValue <= settings.Alpha,
            null,
            null,
            settings.Name,
            files.Reference.Count,
            files.Current.Count,
            files.Rejected
        );
        if (settings.IsPrivate)
        {
            return comparison with { Summary = comparison.Drift ? "the private test found drift" : "no drift" };
        }

        // A number quoted in one file and not in the other is a matter of export, as long as it can be read.
        Finding[] findings =
        [
            .. new Findings(files.Reference, [], byTime: false)
                .In(files.Current)
                .Where(finding =>
                    finding.Kind != FindingKind.TypeChanged
                    || files.Current.Fields[reference.Schema.Find(finding.Field!, "fields")] is var field
                        && field.Missing >= field.WrongType
                ),
        ];
        findings =
        [
            .. findings,
            .. ProfileFindings
                .Of(files)
                .Where(found => !findings.Any(known => known.Field == found.Field)),
        ];
        bool drift = comparison.Drift || findings.Length > 0;
        Explanation explanation = Explanation.Of(
            files.Reference,
            files.Current,
            FieldTests(files, settings.Alpha),
            findings,
            drift,
            describeAll: true
        );
        IEnumerable<Exhibit> exhibits =
            !drift ? []
            : detection.Exhibits.Count > 0 ? detection.Exhibits
            : new DriftedEvents(reference, explanation.DriftedFields(reference.Schema)).MostTypical(current);
        return comparison with
        {
            Drift = drift,
            PValue = detection.PValue,
            Distance = detection.Distance,
            Fields =
            [
                .. explanation.Fields.Select(field =>
                    field with
                    {
                        Score = null,
                        Summary =
                            !field.Drift && reference.Schema.Named(field.Name)?.Redacted == true ? "" : field.Summary,
                    }
                ),
            ],
            Summary =
                !drift ? "no drift"
                : explanation.Sentences.Count > 0 ? Explanation.Summarise(explanation.Sentences)
                : explanation.Nearest(),
            Findings = findings,
            Notes = [.. detection.Notes, .. Blame(detection, reference)],
            Charts = charts
                ? new ChartMaker(files.Reference, showsEvents: true)
                    .Of(files.Current, current, explanation.Fields)
                    .Pack()
                : null,
            Examples = [.. exhibits.Select(exhibit => ValueText.Show(exhibit, files.Current))],
        };
    }

    private static IEnumerable<string> Blame(Detection detection, Sample reference) =>
        detection.Fields.Count == 0
            ? []
            :
            [
                $"the fields that it leans on most: {string.Join(", ", detection.Fields.Take(5).Select(field => reference.Schema.Fields[field].Name))}",
            ];

    private static Detection Detect(DetectorSettings settings, Sample reference, Sample current, SeededRandom random)
    {
        try
        {
            SummaryFactory? factory = settings.Info.PlanSummary?.Invoke(
                reference.Shuffled(2000, random),
                settings,
                random
            );
            Sample Summarised(Sample sample)
            {
                ISummary? summary = factory?.Invoke(random.NextInt64());

                // Summaries may depend on the order of rows, and a file is often sorted.
                summary?.Add(sample.Shuffled(sample.Count, random).Points.Values);
                return summary is null
                    ? sample
                    : new Sample(sample.Encoder, sample.Rows, [.. sample.Positions]) { Summaries = [summary] };
            }

            return settings.Info.Fit(Summarised(reference), settings, random).Test(Summarised(current), random);
        }
        catch (CannotRunException reason)
        {
            throw new InputException($"{settings.Name} cannot run: {reason.Message}", reason);
        }
    }

    /// <summary>
    /// An MMD test of each field on all of its rows. Drifted fields score above 1, in the order of their distances.
    /// </summary>
    private static ViewScore[] FieldTests(FilePair files, double alpha)
    {
        Pane both = Pane.Merged(files.Reference.Plan, [files.Reference, files.Current], PaneOptions.DefaultSampleSize);
        View[] views = [.. View.AllOf(both.Plan).Where(view => view.Kind == ViewKind.Field)];
        double[] distances =
        [
            .. views.Select(view =>
                (double)TensorPrimitives.Distance(view.Mean(files.Reference), view.Mean(files.Current))
            ),
        ];
        double[] pValues = PValues.Holm([
            .. views.Select(
                (view, i) => view.Noise(both).PValue(distances[i], files.Reference.Count, files.Current.Count)
            ),
        ]);
        return
        [
            .. views.Select(
                (view, i) =>
                    new ViewScore(
                        view,
                        distances[i],
                        pValues[i] <= alpha ? 1 + distances[i] : distances[i] / (1 + distances[i]),
                        pValues[i]
                    )
            ),
        ];
    }
}
