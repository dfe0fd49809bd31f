using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>A Stein test against a model that is fitted to the reference.</summary>
internal sealed class FittedSteinDetector : IDetector
{
    private readonly DetectorSettings _settings;
    private readonly FittedModel _fitted;
    private readonly SteinMethod _method;
    private readonly int _rows;

    public FittedSteinDetector(
        Sample reference, DetectorSettings settings, int rows, SteinMethodFactory factory, SeededRandom random)
    {
        (_settings, _rows) = (settings, rows);
        _fitted = new FittedModel(reference, settings, rows, random, out Matrix training);
        _method = factory(_fitted.Model, training, _fitted.MedianDistance);
        if (SteinOptions.BootstrapOf(settings) == Bootstrap.Parametric && _fitted.Model is not ISamplingModel)
        {
            throw new CannotRunException(
                "cannot draw from a kernel-exponential model, as the parametric bootstrap requires"
            );
        }
    }

    public IReadOnlyList<string> Caveats => _fitted.Space.Notes;

    public double Distance(Sample window, SeededRandom random)
    {
        Matrix points = _fitted.Space.Points(WindowRows.AtMost(window, _settings.QuadraticRows, random));
        return _fitted.Distance(points, _settings.QuadraticRows) + _method.ExtraDistance(points, _fitted.HeldOut);
    }

    public Detection Test(Sample window, SeededRandom random)
    {
        double distance = Distance(window, random);
        Sample rows = WindowRows.AtMost(window, _rows, random);
        Matrix points = _fitted.Space.Points(rows);
        SteinNull basis = SteinOptions.BootstrapOf(_settings) is { } bootstrap
            ? SteinOptions.ExactNull(_settings, bootstrap, points)
            : new() { HeldOut = _fitted.HeldOut };
        Detection found = ResampleBudget.Spend(ResampleBudget.For(_settings), _settings.Alpha, resamples =>
            _method.Test(
                new SteinInput(rows, points, basis with { Resamples = resamples }, _fitted.Space.FieldOf),
                random
            )
        );
        return found with { Distance = distance, Notes = [.. found.Notes, .. Caveats] };
    }
}
