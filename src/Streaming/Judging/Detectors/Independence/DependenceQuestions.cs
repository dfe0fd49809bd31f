using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Independence;

/// <summary>Does Y depend on X?</summary>
/// <param name="Window">The events behind the last rows of X and Y.</param>
/// <param name="Finding">What to tell the user if it does.</param>
/// <param name="Fields">The two fields of a declared pair; none otherwise.</param>
internal sealed record DependenceQuestion(Matrix X, Matrix Y, Sample Window, string Finding, IReadOnlyList<int> Fields);

/// <summary>
/// Turns a window into questions: one for each declared pair of fields, or else one about side or time.
/// </summary>
internal sealed class DependenceQuestions
{
    private const int SideGap = 3;
    private static readonly double[] DistanceWidths = [0.5, 1, 4];

    private readonly Sample _reference;
    private readonly (int First, int Second)[] _pairs;
    private readonly bool _againstTime;

    public DependenceQuestions(Sample reference, DetectorSettings settings, int rows, SeededRandom random)
    {
        _reference = WindowRows.AtMost(reference, rows, random);
        _againstTime = settings.Text("against") == "time";
        _pairs =
        [
            .. DetectorOption.Items(settings.Text("pairs")).Select(pair => Find(pair, $"{settings.Name}: pairs")),
        ];
        if (reference.Encoder.Dimensions == 0)
        {
            throw new CannotRunException("needs a field to watch");
        }

        // Fixed by the reference, so that the distances of all windows compare.
        double[] Around(Matrix points, params double[] factors)
        {
            double median = DistanceQuantiles.Euclidean(points, random).Median;
            return [.. factors.Select(factor => factor * median)];
        }

        Bandwidths = _pairs.Length == 0 ? [(Around(_reference.Points, DistanceWidths), [1])]
            : [.. PairsInReference.Select(pair => (Around(pair.X, DistanceWidths), Around(pair.Y, 0.5)))];
    }

    public static IReadOnlyList<DetectorOption> Options { get; } =
    [
        new("pairs", "", "the fields that must stay independent, such as score~region, a~b")
        {
            Problem = value =>
                DetectorOption.Items(value).Select(ProblemOf).FirstOrDefault(problem => problem is not null),
        },
        new("against", "side",
            "what events must not depend on, if there are no pairs: their side (reference or window) or their time")
        {
            Choices = ["side", "time"],
        },
    ];

    /// <summary>For each question, the bandwidths that its distance is measured at.</summary>
    public IReadOnlyList<(double[] X, double[] Y)> Bandwidths { get; }

    /// <summary>The declared pairs as they stand in the reference.</summary>
    public IReadOnlyList<DependenceQuestion> PairsInReference => Pairs(_reference);

    /// <summary>The questions, with at most <paramref name="rows"/> rows from each side.</summary>
    public IReadOnlyList<DependenceQuestion> About(Sample window, int rows, SeededRandom random)
    {
        window = WindowRows.AtMost(window, rows, random);
        if (_pairs.Length > 0)
        {
            return Pairs(window);
        }

        // Time is the rank in the stream, with unit variance: a gap before the window must not turn it into the side.
        Matrix before = _reference.Count <= rows ? _reference.Points
            : _reference.Points.SelectRows([.. random.Choose(_reference.Count, rows).Order()]);
        Matrix x = Matrix.Stack(before, window.Points), y = Matrix.Create(x.Rows, 1, (i, _) =>
            _againstTime ? Math.Sqrt(12) * i / x.Rows : i < before.Rows ? 0 : SideGap);
        return [new(x, y, window, _againstTime ? "events depend on their time"
            : "events depend on whether they are in the reference or the window", [])];
    }

    private static string[] Names(string pair) => pair.Split('~', StringSplitOptions.TrimEntries);

    private static string? ProblemOf(string pair) =>
        Names(pair) is not [{ Length: > 0 } left, { Length: > 0 } right]
            ? $"write each pair like score~region, not '{pair}'"
        : left == right ? Twice(pair)
        : null;

    private static string Twice(string pair) => $"'{pair}' names one field twice";

    // Names that differ in their case may still be one field.
    private (int First, int Second) Find(string pair, string setting)
    {
        int[] fields = Array.ConvertAll(Names(pair), name => _reference.Schema.Find(name, setting));
        return fields[0] != fields[1] ? (fields[0], fields[1]) : throw new InputException($"{setting}: {Twice(pair)}");
    }

    private DependenceQuestion[] Pairs(Sample sample) => [.. _pairs.Select(pair => new DependenceQuestion(
        sample.PointsOf(pair.First), sample.PointsOf(pair.Second), sample,
        $"{sample.Schema.Fields[pair.First].Name} depends on {sample.Schema.Fields[pair.Second].Name}",
        [pair.First, pair.Second]))];
}
