using CsCheck;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Judging.Detectors.GoodnessOfFit;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Driftd.Streaming.Tests.Detectors.GoodnessOfFit;

public class DeclaredModelTests
{
    private static readonly Dictionary<string, Func<SeededRandom, double>> Samplers = new()
    {
        ["normal(-2, 3)"] = random => Normal.Sample(random, -2, 3),
        ["LogNormal(3, 0.5)"] = random => LogNormal.Sample(random, 3, 0.5),
        ["exponential(4)"] = random => Exponential.Sample(random, 4),
        ["gamma(5, 2e+1)"] = random => Gamma.Sample(random, 5, 1 / 20.0),
        ["weibull(1.5, 3)"] = random => Weibull.Sample(random, 1.5, 3),
        ["pareto(2, 3)"] = random => Pareto.Sample(random, 2, 3),
        ["uniform(-1, 4)"] = random => ContinuousUniform.Sample(random, -1, 4),
        ["beta(2, 5)"] = random => Beta.Sample(random, 2, 5),
        ["laplace(1, 2)"] = random => Laplace.Sample(random, 1, 2),
        ["logistic(1, 2)"] = random => 1 + (2 * Math.Log((1 / random.NextDouble()) - 1)),
        ["student(3, 1, 2)"] = random => StudentT.Sample(random, 1, 2, 3),
        ["0.7*normal(0,1) + 0.3 exponential(0.1)"] = random =>
            random.NextDouble() < 0.7 ? random.NextGaussian() : Exponential.Sample(random, 0.1),
    };

    public static TheoryData<string> Declarations => [.. Samplers.Keys];

    [Theory]
    [MemberData(nameof(Declarations))]
    public void The_normal_scores_of_a_right_model_are_standard_normal(string text)
    {
        var random = new SeededRandom(1);
        DeclaredDistribution model = ModelDeclaration.Parse("x", text);

        double[] scores = [.. Enumerable.Range(0, 5000).Select(_ => model.NormalScore(Samplers[text](random)))];

        Assert.Equal([0, 1, 0], [scores.Mean(), scores.StandardDeviation(), scores.Skewness() / 2], (a, b) =>
            Math.Abs(a - b) < 0.05
        );
        Assert.True(model.NormalScore(double.MinValue) < -7 && model.NormalScore(double.MaxValue) > 7);
    }

    [Theory]
    [InlineData("", "cannot read ''")]
    [InlineData("lognormol(3, 1)", "did you mean 'lognormal'?")]
    [InlineData("normal(3)", "normal(mean, sd) takes 2 numbers, not 1")]
    [InlineData("normal(3, 0)", "needs sd above 0")]
    [InlineData("normal(3, NaN)", "'NaN' is not a finite number")]
    [InlineData("normal(0, 1) normal(0, 1)", "cannot read 'normal(0, 1)'")]
    [InlineData("normal(0, 1) + normal(3, 1)", "needs a weight")]
    [InlineData("0.5 * normal(0, 1) + 0.2 * normal(3, 1)", "add up to 1, not 0.7")]
    public void A_bad_declaration_names_the_field_and_the_cause(string text, string cause)
    {
        string message = Assert.Throws<InputException>(() => ModelDeclaration.Parse("latency", text)).Message;

        Assert.StartsWith("model: latency: ", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void Any_text_is_either_refused_or_gives_finite_scores()
    {
        Gen<string> number = AnyOf(
            "0",
            "1",
            "-1",
            "0.5",
            "1e308",
            "-1e308",
            "1e-320",
            "9999",
            "1e-9",
            "1e999",
            "x",
            ""
        );
        Gen<string> term = Gen.Select(AnyOf([.. ModelFamily.All]), number.Array[3], (family, values) =>
            $"{family.Name}({string.Join(',', values[..family.Parameters.Length])})"
        );
        Gen<string> noise = Gen.OneOf(term, number, AnyOf("+", "*", "(", ")", " ", ","), Gen.String[0, 3])
            .Array[0, 6]
            .Select(parts => string.Concat(parts));
        Gen<string> texts = Gen.OneOf(term, noise, Gen.Select(term, term, (a, b) => $"0.5*{a}+0.5*{b}"));
        var pcg = new PCG(1, 1);
        int accepted = 0;

        foreach (string text in Enumerable.Range(0, 5000).Select(_ => texts.Generate(pcg, null, out Size _)))
        {
            DeclaredDistribution model = null;
            Assert.True(
                Record.Exception(() => model = ModelDeclaration.Parse("x", text)) is null or InputException,
                text
            );
            accepted += model is null ? 0 : 1;
            Assert.All(new[] { double.MinValue, -1, 0, 1e-300, 0.5, 1e4, double.MaxValue }, value =>
                Assert.True(double.IsFinite(model?.NormalScore(value) ?? 0), text)
            );
        }

        Assert.InRange(accepted, 200, 4000);
    }

    [Theory]
    [InlineData("ksd")]
    [InlineData("ksd-agg")]
    [InlineData("fssd")]
    [InlineData("ksd-perturbed")]
    [InlineData("composite")]
    public void With_no_reference_it_is_quiet_on_a_right_stream_and_fires_on_a_wrong_one(string name)
    {
        // The two fields are each as declared, and far from independent.
        DetectorSettings settings = Declared(name, "lognormal(3, 0.5)", "normal(0, 1)");
        static double[] Right(double z) => [Math.Exp(3 + (0.5 * z)), z];
        static double[] Wrong(double z) => [Math.Exp(3 + (0.5 * Math.Abs(z))), z];

        double rate = Rejections.Rate(40, random =>
            Run(settings.With("resamples", "127") with { Alpha = 0.05 }, 150, Right, random).PValue
        );
        Detection wrong = Run(settings.With("rows", "500"), 500, Wrong, new SeededRandom(1));

        Assert.InRange(rate, 0, Rejections.Ceiling(40));
        Assert.InRange(wrong.Resolution, 0, 1 / 2000.0);
        Assert.InRange(wrong.PValue, 0, wrong.Resolution);
        Assert.Equal([0], wrong.Fields);
    }

    [Fact]
    public void A_series_that_wanders_slowly_keeps_the_level_and_still_shows_a_gross_change()
    {
        DetectorSettings settings = Declared("ksd", "normal(0, 1)").With("resamples", "127") with { Alpha = 0.05 };
        double PValue(double shift, SeededRandom random)
        {
            double z = random.NextGaussian(), step = Math.Sqrt(1 - (0.99 * 0.99));
            double[][] window =
            [
                .. Enumerable
                    .Range(0, 200)
                    .Select(_ => new[] { shift + (z = (0.99 * z) + (step * random.NextGaussian())) }),
            ];
            return DetectorTrial.Run(settings, window[..1], window, random.Next()).PValue;
        }

        Assert.InRange(Rejections.Rate(100, random => PValue(0, random)), 0, Rejections.Ceiling(100));
        Assert.InRange(Rejections.Rate(20, random => PValue(4, random)), 0.8, 1);
    }

    [Fact]
    public void Normal_scores_show_the_wrong_weights_of_a_declared_mixture() =>
        Assert.InRange(
            Run(
                Declared("ksd-perturbed", "0.5 * normal(0, 1) + 0.5 * normal(20, 1)"),
                200,
                z => [z],
                new SeededRandom(4)
            ).PValue,
            0,
            1e-3
        );

    [Fact]
    public void One_impossible_value_is_a_finding()
    {
        var random = new SeededRandom(2);
        int row = 0;

        Detection found = Run(
            Declared("ksd-agg", "exponential(1)"),
            100,
            _ => [row++ == 7 ? -1 : Exponential.Sample(random, 1)],
            random
        );

        Assert.Equal(found.Resolution, found.PValue);
        Assert.Equal("c1 is outside the range of its model in 1 of 100 events", found.Notes.Single());
    }

    [Fact]
    public void Composite_accepts_other_parameters_of_the_declared_family_and_says_which_it_cannot_refit()
    {
        Assert.InRange(
            Run(
                Declared("composite", "lognormal(3, 0.5)"),
                200,
                z => [Math.Exp(20 + (2 * z))],
                new SeededRandom(3)
            ).PValue,
            0.05,
            1
        );
        Assert.Throws<CannotRunException>(() =>
            Run(Declared("composite", "beta(2, 2)"), 200, z => [z], new SeededRandom(3))
        );
    }

    private static Gen<T> AnyOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(i => choices[i]);

    private static DetectorSettings Declared(string name, params string[] models) =>
        DetectorRegistry.Choose(name) with
        {
            Streaming = true,
            Alpha = 1e-3,
            Model = models.Select((text, j) => (text, j)).ToDictionary(model => $"c{model.j + 1}", model => model.text),
        };

    /// <summary>The reference is one row, which gives nothing but the schema.</summary>
    private static Detection Run(
        DetectorSettings settings,
        int rows,
        Func<double, double[]> fromNormal,
        SeededRandom random
    )
    {
        double[][] window = [.. Enumerable.Range(0, rows).Select(_ => fromNormal(random.NextGaussian()))];
        return DetectorTrial.Run(settings, window[..1], window, random.Next());
    }
}
