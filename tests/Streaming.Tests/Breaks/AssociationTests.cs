using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Breaks;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Tests.Breaks;

public class AssociationTests
{
    [Fact]
    public void The_measures_agree_with_their_plain_definitions()
    {
        var random = new SeededRandom(1);
        (int Group, double X, double Y)[] rows =
        [
            .. Enumerable
                .Range(0, 300)
                .Select(_ => random.Next(5))
                .Select(group => (group, group + Math.Round(2 * random.NextGaussian()), group + random.NextGaussian())),
        ];
        var tape = new ValueTape(new EventRecorder(), [], DateOrder.Unknown);
        foreach ((int group, double x, double y) in rows)
        {
            tape.Restart();
            Array.ForEach([("group", group), ("x", x), ("y", y)], ((string Name, double Value) field) =>
                tape.Number(tape.Resolve(field.Name), field.Value, "0"u8)
            );
            tape.Commit(0, 0);
        }

        var profile = new Profile();
        profile.Add(tape, 0, [.. Enumerable.Range(1, 300).Select(row => (long)row)], new long[300]);
        var sample = new SampleTable(profile);

        double[] Ranks(double[] values) =>
            [
                .. values.Select(value =>
                    values.Count(other => other < value) + (values.Count(other => other == value) / 2.0) - 150
                ),
            ];
        (double[] a, double[] b) = (Ranks([.. rows.Select(row => row.X)]), Ranks([.. rows.Select(row => row.Y)]));
        double within = rows.Zip(a)
            .GroupBy(row => row.First.Group, row => row.Second)
            .Sum(group => group.Sum(rank => Math.Pow(rank - group.Average(), 2)));
        Assert.Equal(
            a.Zip(b, (p, q) => p * q).Sum() / Math.Sqrt(a.Sum(p => p * p) * b.Sum(q => q * q)),
            Relation.Strength(RelationKind.Numbers, profile["x"], profile["y"], sample),
            4
        );
        Assert.Equal(
            1 - (within / 295 / (a.Sum(p => p * p) / 299)),
            Relation.Strength(RelationKind.Groups, profile["group"], profile["x"], sample),
            4
        );
        Assert.Equal(1, Relation.Strength(RelationKind.Categories, profile["group"], profile["group"], sample), 9);
    }

    [Fact]
    public void The_distance_of_vectors_is_near_their_exact_discrepancy()
    {
        var random = new SeededRandom(2);
        double[][] Draw(double shift) =>
            [
                .. Enumerable
                    .Range(0, 250)
                    .Select(_ => Enumerable.Range(0, 4).Select(_ => shift + random.NextGaussian()).ToArray()),
            ];
        (double[][] before, double[][] after) = (Draw(0), Draw(1));
        var judge = new BreakJudge(new BreakRules(2, new Calendar(0, TimeZoneInfo.Utc)));
        foreach ((int index, double[][] vectors) in new[] { before, after }.Index())
        {
            var tape = new ValueTape(new EventRecorder(), [], DateOrder.Unknown);
            foreach (double[] vector in vectors)
            {
                tape.Restart();
                tape.Vector(tape.Resolve("v"), vector);
                tape.Commit(0, 0);
            }

            var profile = new Profile();
            profile.Add(tape, 0, [.. Enumerable.Range(1, 250).Select(row => (long)row)], new long[250]);
            judge.Judge(profile, index, PaneSpan.Empty, 0.002);
        }

        // The squared bandwidth is the total variance, which is 4.
        static double Mean(double[][] first, double[][] second) =>
            first.Average(x => second.Average(y => Math.Exp(-x.Zip(y, (a, b) => (a - b) * (a - b)).Sum() / 8)));
        double exact = Math.Sqrt(
            (Mean(before, before) + Mean(after, after) - (2 * Mean(before, after))) / (1 - Mean(before, before))
        );
        Assert.Equal(exact, judge.History["v"].Book[Sign.Content].Value, 0.15 * exact);
    }
}
