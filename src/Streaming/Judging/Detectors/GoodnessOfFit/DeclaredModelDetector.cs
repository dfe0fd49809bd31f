using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>
/// Tests the normal scores of each declared field, and corrects for the number of fields. A declaration says nothing
/// of how fields go together, so they are never tested jointly.
/// </summary>
internal sealed class DeclaredModelDetector : IDetector
{
    private readonly DetectorSettings _settings;
    private readonly (int Field, DeclaredDistribution Model)[] _declared;
    private readonly SteinMethod _method;
    private readonly int _rows;

    public DeclaredModelDetector(Schema schema, DetectorSettings settings, int rows, SteinMethod method)
    {
        (_settings, _rows, _method) = (settings, rows, method);
        _declared = [.. settings.Model.Select(entry =>
            (NumberField(schema, entry.Key), ModelDeclaration.Parse(entry.Key, entry.Value)))];
    }

    public Detection Test(Sample window, SeededRandom random)
    {
        CannotRunException.RequireRows(window, WindowRows.Fewest);
        int resamples = ResampleBudget.For(_settings with { DecidesAlone = true }, _declared.Length);
        var (results, notes) = (new List<Detection>(), new List<string>());
        foreach ((int field, DeclaredDistribution model) in _declared)
        {
            Sample present = window.Where(row => !double.IsNaN(window.Value(row, field)));
            if (present.Count < WindowRows.Fewest)
            {
                notes.Add($"{window.Schema.Fields[field].Name} has only {present.Count} values, too few to test");
            }
            else
            {
                results.Add(TestField(present, field, model, resamples, random) with { Fields = [field] });
            }
        }

        return results.Count > 0 ? SeveralTests.Combine(results, _settings.Alpha, notes)
            : throw new CannotRunException($"needs at least {WindowRows.Fewest} values of a field that has a model");
    }

    private static int NumberField(Schema schema, string name)
    {
        int field = schema.Find(name, "model");
        return schema.Fields[field].Kind == FieldKind.Number ? field
            : throw new InputException($"model: the field '{name}' is not a number, so it has no density");
    }

    private Detection TestField(
        Sample present,
        int field,
        DeclaredDistribution model,
        int resamples,
        SeededRandom random
    )
    {
        Sample rows = WindowRows.AtMost(present, _rows, random);
        Matrix scores = Matrix.Create(rows.Count, 1, (i, _) => model.NormalScore(rows.Value(i, field)));
        SteinNull basis = SteinOptions.ExactNull(
            _settings,
            SteinOptions.BootstrapOf(_settings) ?? Bootstrap.Wild,
            scores
        );
        Detection found = ResampleBudget.Spend(resamples, _settings.Alpha, count =>
            _method.Test(new SteinInput(rows, scores, basis with { Resamples = count }, _ => field), random));
        if (_settings.Streaming && SlowSeries.PValue(scores.Values) is { } least)
        {
            found = found with { PValue = Math.Max(found.PValue, least) };
        }

        // One value that the model calls impossible refutes it.
        string name = present.Schema.Fields[field].Name;
        int[] impossible =
        [
            .. Enumerable.Range(0, present.Count).Where(row => !model.Supports(present.Value(row, field))),
        ];
        return impossible.Length == 0 ? found with { Notes = [$"{name} does not follow its model", .. found.Notes] }
            : found with
            {
                PValue = found.Resolution,
                Notes = [$"{name} is outside the range of its model in {impossible.Length} of {present.Count} events"],
                Exhibits = [new Exhibit($"{name} is impossible under its model", present, impossible[0])],
            };
    }
}
