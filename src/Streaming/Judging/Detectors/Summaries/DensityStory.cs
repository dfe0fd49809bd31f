using Driftd.Core.Coresets;
using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Summaries;

/// <summary>
/// Says where the densities of two coresets differ: in the whole event, in single numbers, and outside the reference.
/// </summary>
internal sealed class DensityStory(WeightedPoints reference, WeightedPoints window, Sample rows, double testBandwidth)
{
    private const int Candidates = 128;
    private const double RarestMode = 1e-3;

    // One encoded number has a deviation of about 1.
    private const double LineBandwidth = 0.3;
    private const double LineError = 0.01;

    // Over the root of the points: about four standard errors of a gap between two such densities.
    private const double LineNoise = 2;

    private const double NetDensity = 0.03;
    private const double NetKernel = 0.01;
    private const double NotableShare = 0.01;

    private readonly double _bandwidth = testBandwidth / 3;

    public Detection Tell(Detection found, SeededRandom random)
    {
        (int Field, DensityGap.Peak Peak)[] numbers = [.. Enumerable.Range(0, rows.Schema.Fields.Count)
            .Where(field => rows.Schema.Fields[field].Kind == FieldKind.Number)
            .Select(field => (Field: field, Peak: AlongNumber(field))).OrderByDescending(number => number.Peak.Size)];
        bool onlyNumbers = numbers.Length == rows.Schema.Fields.Count;
        numbers = [.. numbers.Where(number =>
            number.Peak.Size > LineNoise / Math.Sqrt(Math.Min(reference.Count, window.Count)))];
        IEnumerable<string> strongest = numbers
            .Take(1)
            .Where(number => !rows.Schema.Fields[number.Field].Redacted)
            .Select(number =>
                $"of the numbers, {rows.Schema.Fields[number.Field].Name} differs most: it is {Direction(number.Peak)} often near {Figures.Number(rows.Encoder.Decode(number.Field, number.Peak.At[0]), 3)}"
            );

        // Where other kinds of field may carry the change, the numbers cannot be blamed for it.
        int[] blamed = !onlyNumbers ? []
            : [.. numbers.TakeWhile(number => number.Peak.Size >= 0.6 * numbers[0].Peak.Size)
                .Select(number => number.Field)];
        return found with { Notes = [WholeEvent(random), .. strongest, .. Outside(random)], Fields = blamed };
    }

    private static string Direction(DensityGap.Peak peak) => peak.OtherDensity > peak.Density ? "more" : "less";

    private string WholeEvent(SeededRandom random)
    {
        // Hashing sketches start the search, so that it visits small modes too.
        Matrix Near(WeightedPoints side) => DensityGap.Candidates(
            HashingSketch.Of(side, 2 * Candidates, _bandwidth, RarestMode, random), _bandwidth, random, Candidates);
        DensityGap.Peak peak = new DensityGap(reference, _bandwidth, Matrix.Stack(Near(reference), Near(window)))
            .Largest(window, _bandwidth);
        int nearest = rows.Points.NearestRow(peak.At);
        string size = peak.Density > peak.OtherDensity / 100
            ? $"{Figures.Number(peak.OtherDensity / peak.Density, 3)} times" : "over 100 times";
        return $"the densities differ most near the event in row {rows.Positions[nearest]}, where the window's is {size} the reference's";
    }

    /// <summary>
    /// The reference's number by sort selection, at the bandwidth that suits so few points, against the window's by
    /// grouping.
    /// </summary>
    private DensityGap.Peak AlongNumber(int field)
    {
        int column = rows.Encoder.Fields[field].Start;
        WeightedPoints before = Selection.Grouped(reference.Column(column), LineError * LineBandwidth),
            after = Selection.Grouped(window.Column(column), LineError * LineBandwidth);
        WeightedPoints ranks = Selection.ByRank(before, Candidates);
        Matrix places = Matrix.Stack(ranks.Points, Selection.ByRank(after, Candidates).Points);
        double bandwidth = new DensityGap(before, LineBandwidth, places).BestBandwidth(ranks);
        return new DensityGap(ranks, bandwidth, places).Largest(after, LineBandwidth);
    }

    /// <summary>An event that is far from all of an (ε, τ)-net lies where the reference's density is under ε.</summary>
    private IEnumerable<string> Outside(SeededRandom random)
    {
        var kernel = SmoothingKernel.Gaussian(_bandwidth);
        var net = new DirectSum(
            SumProblem.Of(Selection.Net(reference, _bandwidth, NetDensity, NetKernel, random), kernel)
        );
        double Share(WeightedPoints side) => net.NearestGaps(side.Points)
            .Zip(side.Weights, (gap, weight) => kernel.At(gap) < NetKernel ? weight : 0.0).Sum() / side.TotalWeight;
        (double before, double after) = (Share(reference), Share(window));
        return after > (2 * before) + NotableShare
            ?
            [
                $"{Figures.Percent(after)} of events lie away from all dense parts of the reference, against {Figures.Percent(before)} of its own",
            ]
            : [];
    }
}
