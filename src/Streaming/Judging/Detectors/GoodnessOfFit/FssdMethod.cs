using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Models;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>FSSD, with its best location turned into an event and fields.</summary>
internal static class FssdMethod
{
    public static IReadOnlyList<DetectorOption> Options { get; } =
    [
        new("locations", "5", "the number of test locations") { Range = (1, 20) },
        new("steps", "40", "the steps of gradient ascent; 0 keeps random locations") { Range = (0, 1000) },
    ];

    public static SteinMethod Create(IScoreModel model, DetectorSettings settings) => new((input, random) =>
    {
        var options = new FssdOptions
        {
            Locations = settings.Integer("locations"),
            Steps = settings.Integer("steps"),
            Null = input.Null,
        };
        FssdResult found = FssdTest.Run(input.Points, model, random, options);
        if (found.Result.PValue > Math.Max(settings.Alpha, 1.0 / (input.Null.Resamples + 1)))
        {
            return new Detection(found.Result);
        }

        float[] sizes = [.. found.Witness.Row(0).ToArray().Select(Math.Abs)];
        return new Detection(found.Result)
        {
            Fields = [.. Enumerable.Range(0, sizes.Length).Where(c => sizes[c] >= sizes.Max() / 2)
                .OrderByDescending(c => sizes[c]).Select(input.FieldOf).OfType<int>().Distinct()],
            Exhibits = [new Exhibit("the model is most wrong near this event", input.Window,
                input.Points.NearestRow([.. found.Locations.Row(0)]))],
        };
    });
}
