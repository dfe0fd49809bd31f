using Driftd.Core.Calibration;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Calibration;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Drift;

/// <summary>A detector with a noise floor from backtests. With no backtests, its own p-value decides.</summary>
internal sealed class CalibratedDetector
{
    private const int Folds = 4;

    // Where the detector's own p-value guards the level, the floor need only clear the backtests by this factor.
    private const double IndependentMargin = 1.5;

    private readonly IDetector _detector;
    private readonly BacktestTail? _tail;
    private readonly double _level, _floor, _usualRows;
    private readonly bool _ownPValueHolds;

    /// <param name="windows">
    /// Reference windows, in order, to hold out a stretch at a time; empty for no backtest.
    /// </param>
    /// <param name="independent">
    /// Whether to lean on the detector's own p-value, which takes rows that look independent.
    /// </param>
    /// <exception cref="InputException">The detector cannot run on this reference.</exception>
    public CalibratedDetector(
        DetectorSettings settings,
        Sample reference,
        IReadOnlyList<Pane> windows,
        bool independent,
        CalibrationRules rules,
        SeededRandom random
    )
    {
        _level = rules.Level;
        Settings = settings = settings with { Alpha = _level, DecidesAlone = windows.Count == 0 && rules.FiresAtOnce };
        _detector = settings.Info.Fit(reference, settings, random);
        if (windows.Count > 0)
        {
            double[] distances =
            [
                .. Enumerable.Range(0, Folds).SelectMany(fold => Backtest(windows, fold, reference.Count, random)),
            ];
            var tail = new BacktestTail(distances, rules.TailPower);
            (_tail, _floor, _usualRows) = (
                tail.Varies ? tail : null,
                tail.Bound(_level),
                windows.Average(window => window.Reservoir.Count)
            );
            _ownPValueHolds = independent && !rules.FiresAtOnce;
            if (_ownPValueHolds)
            {
                // The rows that this very fit drew may be unusual, which would show in every window and in no fold.
                _floor = Math.Min(
                    _floor,
                    IndependentMargin
                        * Math.Max(
                            distances.Max(),
                            windows.Max(window => _detector.Distance(window.ToSample(), random))
                        )
                );
            }
        }
    }

    public DetectorSettings Settings { get; }

    public IReadOnlyList<string> Caveats => _detector.Caveats;

    /// <summary>The detection with its p-value calibrated, and a score that is 1 or more for drift.</summary>
    public (Detection Detection, double Score) Judge(Sample window, SeededRandom random)
    {
        if (_tail is null)
        {
            Detection alone = _detector.Test(window, random);
            return (
                alone,
                Math.Min(Evidence(alone), alone.Distance >= _floor ? double.MaxValue : alone.Distance / _floor)
            );
        }

        double distance = _detector.Distance(window, random),
            adjusted = distance / Math.Sqrt(Math.Max(1, _usualRows / window.Count));
        double score = adjusted / _floor, pValue = _tail.PValue(adjusted);
        if (score < 1)
        {
            return (new Detection(pValue, distance), score);
        }

        // Resampling cannot go below its resolution; past that, the backtests' tail speaks for it.
        Detection tested = _detector.Test(window, random);
        double evidence = Evidence(tested);
        pValue =
            tested.PValue <= tested.Resolution ? Math.Min(pValue, tested.PValue)
            : _ownPValueHolds ? tested.PValue
            : Math.Max(pValue, tested.PValue);
        return (tested with { PValue = pValue, Distance = distance }, evidence >= 1 ? score : evidence);
    }

    private double Evidence(Detection detection) =>
        Math.Abs(
            Math.Log(Math.Max(detection.PValue, 1e-300))
                / Math.Log(Math.Min(0.5, Math.Max(_level, detection.Resolution * (1 + 1e-9))))
        );

    private double[] Backtest(IReadOnlyList<Pane> windows, int fold, int rows, SeededRandom random)
    {
        ILookup<bool, Pane> heldOut = windows
            .Index()
            .ToLookup(window => window.Index * Folds / windows.Count == fold, window => window.Item);
        IDetector detector = Settings.Info.Fit(
            Pane.Merged(windows[0].Plan, heldOut[false], rows).ToSample(),
            Settings,
            random
        );
        return [.. heldOut[true].Select(window => Math.Max(0, detector.Distance(window.ToSample(), random)))];
    }
}
