using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>
/// Asks of each number whether a family fits it worse than it did in the reference. Location and scale may change
/// freely.
/// </summary>
internal sealed class CompositeDetector : IDetector
{
    private readonly DetectorSettings _settings;
    private readonly CompositeOptions _options;
    private readonly IReadOnlyList<string> _notes;
    private readonly Baseline[] _baselines;

    private CompositeDetector(
        Sample reference,
        DetectorSettings settings,
        CompositeOptions options,
        SeededRandom random
    )
    {
        Sample rows = WindowRows.AtMost(reference, 4 * Rows(settings), random);
        var fields = new ScoredFields(rows);
        if (fields.Numbers.Count == 0)
        {
            throw new CannotRunException("tests numbers one by one, and the only continuous fields are embeddings");
        }

        (_settings, _options) = (settings, options);
        _notes = [.. fields.Notes, .. fields.Embeddings.Select(f =>
            $"{reference.Schema.Fields[f].Name} is an embedding, and is left to the other detectors")];
        Sample few = WindowRows.AtMost(rows, 2 * Rows(settings), random);
        _baselines = [.. fields.Numbers.Select(number => new Baseline(
            number, new Matrix(number.Sorted.Length, 1, CompositeTest.Standardise(number.Sorted)),
            Misfit(ScoredFields.Present(few, number.Slot))))];
    }

    public static IReadOnlyList<DetectorOption> Options { get; } =
    [
        new("family", "normal", "the family that each number should belong to")
        {
            Choices = ["normal", "kernel-exponential"],
        },
        new("functions", "5", "the basis functions of the kernel exponential family") { Range = (1, 25) },
        new("discrepancy", "tilted-ksd", "what is minimised and tested; the tilted kernel resists outliers")
        {
            Choices = ["tilted-ksd", "ksd", "mmd"],
        },
        SteinOptions.Bootstrap,
        ResampleBudget.Option,
        WindowRows.Option,
    ];

    public static IDetector Fit(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        var options = new CompositeOptions
        {
            Family = settings.Text("family") == "normal" ? ExponentialFamily.Normal
                : ExponentialFamily.Kernel(settings.Integer("functions")),
            Discrepancy = settings.Text("discrepancy") switch
            {
                "ksd" => Discrepancy.Ksd,
                "mmd" => Discrepancy.Mmd,
                _ => Discrepancy.TiltedKsd,
            },
        };
        if (options.Discrepancy == Discrepancy.Mmd && options.Family != ExponentialFamily.Normal)
        {
            throw new CannotRunException("can fit only the normal family by MMD");
        }

        if (settings.Model.FirstOrDefault(entry =>
            !ModelDeclaration.Parse(entry.Key, entry.Value).IsNormalFamily).Key is { } other)
        {
            throw new CannotRunException(
                $"can refit only a normal or lognormal model, and that of '{other}' is neither"
            );
        }

        return settings.Model.Count == 0 ? new CompositeDetector(reference, settings, options, random)
            : new DeclaredModelDetector(reference.Schema, settings, Rows(settings), new SteinMethod((input, source) =>
                new Detection(CompositeTest.Run([.. input.Points.Values.Select(value => (double)value)], source,
                    options with { Null = input.Null }))));
    }

    public double Distance(Sample window, SeededRandom random) =>
        Testable(window, random).Max(number => Excess(number.Baseline, number.Values));

    public Detection Test(Sample window, SeededRandom random)
    {
        (Baseline Baseline, double[] Values)[] numbers = Testable(window, random);
        int resamples = ResampleBudget.For(_settings, numbers.Length);
        return SeveralTests.Combine(
            [.. numbers.Select(number => TestNumber(window, number.Baseline, number.Values, resamples, random))],
            _settings.Alpha, _notes);
    }

    // Every resample of every field is refitted, at a quadratic cost.
    private static int Rows(DetectorSettings settings) => WindowRows.Limit(settings, settings.Streaming ? 250 : 500);

    private Detection TestNumber(Sample window, Baseline baseline, double[] values, int resamples, SeededRandom random)
    {
        SteinNull basis = SteinOptions.BootstrapOf(_settings) is { } bootstrap
            ? SteinOptions.ExactNull(
                _settings,
                bootstrap,
                new Matrix(values.Length, 1, CompositeTest.Standardise(values))
            )
            : new() { HeldOut = baseline.Values };
        return ResampleBudget.Spend(resamples, _settings.Alpha, count => new Detection(
            CompositeTest.Run(values, random, _options with { Null = basis with { Resamples = count } }))) with
        {
            Distance = Excess(baseline, values),
            Fields = [baseline.Number.Field],
            Notes =
            [
                $"the shape of {window.Schema.Fields[baseline.Number.Field].Name} has moved away from the {_settings.Text("family")} family",
            ],
        };
    }

    private (Baseline Baseline, double[] Values)[] Testable(Sample window, SeededRandom random)
    {
        Sample rows = WindowRows.AtMost(window, Rows(_settings), random);
        (Baseline, double[])[] numbers =
            [.. _baselines.Select(baseline => (baseline, Values: ScoredFields.Present(rows, baseline.Number.Slot)))
                .Where(number => number.Values.Length >= WindowRows.Fewest)];
        return numbers.Length > 0 ? numbers
            : throw new CannotRunException($"needs at least {WindowRows.Fewest} values of a continuous field");
    }

    private double Excess(Baseline baseline, double[] values) => Math.Max(0, Misfit(values) - baseline.Misfit);

    private double Misfit(double[] values) =>
        values.Length < CompositeTest.FewestValues ? 0 : CompositeTest.Fit(values, _options).Distance();

    /// <summary>A number's standardised values in the reference, and how far they lie from the family.</summary>
    private sealed record Baseline(ScoredNumber Number, Matrix Values, double Misfit);
}
