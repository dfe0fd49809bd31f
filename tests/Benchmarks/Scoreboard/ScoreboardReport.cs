using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Benchmarks.Scoreboard;

/// <summary>
/// Every detector meets the same seeded samples, so that their differences are not those of the draws.
/// </summary>
internal sealed class ScoreboardReport : IReport
{
    private const string Dash = "–";

    public string Name => "scoreboard";

    public string Summary => "level, power and time of every detector: [TRIALS] [DETECTOR[:OPTION=VALUE]...]";

    public void Run(string[] arguments)
    {
        bool counted = int.TryParse(arguments.FirstOrDefault(), out int given) && given > 0;
        int trials = counted ? given : 50;
        string[] names = [.. arguments.Skip(counted ? 1 : 0).SelectMany(list => list.Split(','))];
        Problem[] unchanged = Problem.Unchanged(), drifted = Problem.Drifted();
        Console.WriteLine(
            $"Percent rejected at alpha 0.05: {trials} trials of {Problem.Rows} + {Problem.Rows} rows for each problem, and {2 * trials * unchanged.Length} for the level."
        );
        if (!RealData.Present)
        {
            Console.WriteLine(RealData.Absent);
        }

        Table.Header(["Detector", "level", .. drifted.Select(problem => problem.Name), "mean power", "ms"]);
        foreach (string name in names.Length > 0 ? names : DetectorRegistry.All.Select(info => info.Name))
        {
            DetectorSettings settings = Choose(name);
            var times = new List<double>();
            double?[] levels = [.. unchanged.Select(problem => Rate(settings, problem, 2 * trials, []))];
            double?[] powers = [.. drifted.Select(problem => Rate(settings, problem, trials, times))];

            // A mean over some of the problems would not compare with the others'.
            string meanPower = powers.Contains(null) ? Dash : Percent(powers.Average(), "0.0");
            string time = times.Count == 0 ? Dash : Figures.Number(1000 * times.Order().ElementAt(times.Count / 2), 2);
            Table.Row([
                $"`{name}`",
                Percent(levels.Average(), "0.0"),
                .. powers.Select(power => Percent(power, "0")),
                meanPower,
                time,
            ]);
        }
    }

    private static DetectorSettings Choose(string choice)
    {
        string[] parts = choice.Split(':');
        DetectorSettings settings = DetectorRegistry.Choose(parts[0]);

        // A private detector draws secure noise unless told otherwise, and the table should repeat.
        settings = settings.Info.Options.Any(option => option.Name == "noise" && option.Choices.Contains("seeded"))
            ? settings.With("noise", "seeded")
            : settings;
        return parts[1..]
            .Select(option => option.Split('=', 2))
            .Aggregate(settings, (chosen, option) => chosen.With(option[0], option[^1]));
    }

    /// <summary>The share of trials that reject, or null if the detector cannot run on the problem.</summary>
    private static double? Rate(DetectorSettings settings, Problem problem, int trials, List<double> times)
    {
        try
        {
            return Rejections.Rate(trials, random =>
            {
                (double[][] reference, double[][] window) = problem.Draw(random);
                long seed = random.NextInt64();
                DetectorSettings chosen = settings;
                if (settings.Name == "residuals")
                {
                    var model = new LastColumnModel(problem.Draw(random).Reference);
                    (reference, window, chosen) = (
                        model.WithPredictions(reference),
                        model.WithPredictions(window),
                        model.Name(settings)
                    );
                }

                double p = 1;
                times.Add(Timing.Once(() => p = DetectorTrial.Run(chosen, reference, window, seed).PValue));
                return p;
            });
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static string Percent(double? share, string format) =>
        share is { } known ? (100 * known).ToString(format) : Dash;
}
