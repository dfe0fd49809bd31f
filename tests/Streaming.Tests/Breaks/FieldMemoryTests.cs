using Driftd.Core.Numerics;
using Driftd.Streaming.Judging.Fields;

namespace Driftd.Streaming.Tests.Breaks;

public class FieldMemoryTests
{
    [Fact]
    public void A_word_is_asked_what_each_of_its_values_would_be()
    {
        var random = new SeededRandom(1);
        double[] word = [.. Enumerable.Range(0, 32).Select(i => Math.Round(3 * random.NextGaussian(), i % 3))];
        uint Plainly(Func<double, bool> holds) => (uint)word.Index().Sum(one => holds(one.Item) ? 1L << one.Index : 0);

        Assert.Equal(Plainly(x => x > 1), Bits.Above(word, 1));
        Assert.Equal(Plainly(x => x < -1), Bits.Below(word, -1));
        Assert.Equal(Plainly(x => (decimal)x % 0.1m == 0), Bits.Whole(word, 10));
    }

    [Fact]
    public void A_value_is_familiar_only_after_a_whole_round_and_never_from_rounds_that_were_not_normal()
    {
        var values = new KnownValues();
        void Round(long key)
        {
            values.Observe([.. Enumerable.Repeat(key, 32)], uint.MaxValue, longRun: 3);
            values.Learn();
        }

        Round(1);
        Assert.False(values.IsFamiliar(1));
        Round(2);
        values.Unlearn();
        Round(1);
        Round(1);

        Assert.Equal((1.0, false), (values.ShareOf(1), values.IsFamiliar(2)));
    }

    [Fact]
    public void The_posts_of_a_steady_field_stand_still_and_follow_one_that_moves()
    {
        (var sample, var random) = (new NumberSample(), new SeededRandom(1));
        double MiddleAfter(double mean)
        {
            for (int i = 0; i < 1000; i++)
            {
                sample.Learn([.. Enumerable.Range(0, 32).Select(_ => mean + random.NextGaussian())], uint.MaxValue);
            }

            return sample.Posts[1];
        }

        Assert.Equal(MiddleAfter(0), MiddleAfter(0));
        Assert.Equal(5, MiddleAfter(5), 0.4);
    }

    [Theory]
    [InlineData(0, 0, 0.45)]
    [InlineData(1, 0.65, 1)]
    public void The_witness_takes_sides_as_the_exact_kernel_means_do(double shift, double least, double most)
    {
        (var witness, var random, float[] features) = (
            new KernelWitness(),
            new SeededRandom(1),
            new float[KernelWitness.Features]
        );
        float[][] vectors =
        [
            .. Enumerable
                .Range(0, 1300)
                .Select(i =>
                    Enumerable
                        .Range(0, 8)
                        .Select(_ => (float)(random.NextGaussian() + (i >= 1000 ? shift : 0)))
                        .ToArray()
                ),
        ];
        bool[] sides =
        [
            .. vectors.Select((one, i) => witness.TryEmbed(one, features) && witness.Observe(features, i < 1000)),
        ];

        // The squared bandwidth is half the mean squared distance.
        static double Kernel(float[] a, float[] b) => Math.Exp(-a.Zip(b, (x, y) => (x - y) * (x - y)).Sum() / 16.0);
        static double Mean(float[][] these, float[][] those) => these.Average(a => those.Average(b => Kernel(a, b)));
        (float[][] usual, float[][] latest) = (vectors[..1000], vectors[1100..1164]);
        double bias = Mean(latest, latest) - Mean(usual, usual);
        double exact = vectors[1164..].Average(one => 2 * (Mean([one], latest) - Mean([one], usual)) > bias ? 1 : 0);

        double share = sides[1164..].Average(side => side ? 1 : 0);
        Assert.InRange(share, least, most);
        Assert.Equal(exact, share, 0.15);
    }

    [Theory]
    [InlineData("amount", "Number")]
    [InlineData("status", "Code")]
    [InlineData("serial", "Counter")]
    [InlineData("at", "Time")]
    [InlineData("country", "Category")]
    [InlineData("token", "Id")]
    [InlineData("note", "Text")]
    public void A_field_s_role_follows_from_its_values(string path, string role)
    {
        JudgeRun run = new JudgeRun().Add(2000, (i, random) => new
        {
            amount = random.Money(),
            status = 200 + (100 * random.Next(3)),
            serial = 3 * i,
            at = Hourly.Start.AddSeconds(i),
            country = $"c{random.Next(9)}",
            token = $"x{random.NextInt64():x}",
            note = $"parcel {random.Next(9999)} came late",
        });

        Assert.Equal(Enum.Parse<Role>(role), run.Judge.History[path].Role);
    }

    [Fact]
    public void Fields_that_go_together_are_tied_and_independent_ones_are_not()
    {
        JudgeRun run = new JudgeRun().Add(5000, (_, random) => (random.Next(20), random.Money()) is var (shop, net)
                ? new
                {
                    shop = $"s{shop}",
                    town = $"t{shop / 2}",
                    net,
                    tax = net / 50,
                    age = random.NextDouble(),
                }
                : null);

        Assert.Equal(
            ["net tax", "shop town"],
            run.Judge.History.Ties.Select(tie => string.Join(' ', new[] { tie.FirstPath, tie.SecondPath }.Order()))
                .Distinct()
                .Order()
        );
    }
}
