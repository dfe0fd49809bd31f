using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Streaming.Tests.Detectors.Independence;

public class ResidualsDetectorTests
{
    private static readonly DetectorSettings Settings = DetectorRegistry
        .Choose("residuals")
        .With("resamples", "127") with
    {
        Target = "c3",
        Prediction = "c4",
    };

    [Fact]
    public void Is_quiet_on_a_right_model_even_when_its_inputs_move() =>
        Assert.InRange(
            Rejections.Rate(60, random =>
                DetectorTrial.Run(Settings, Rows(150, random), Rows(150, random, shift: 1), random.Next()).PValue
            ),
            0,
            Rejections.Ceiling(60)
        );

    [Fact]
    public void Fires_on_a_bias_in_one_region_and_shows_an_event_from_it()
    {
        var random = new SeededRandom(1);

        Detection found = DetectorTrial.Run(Settings, Rows(500, random), Rows(500, random, bias: 1.5), 1);

        Exhibit shown = found.Exhibits.Single();
        Assert.Equal(found.Resolution, found.PValue);
        Assert.Equal("c4 is too low for events like this one", shown.Caption);
        Assert.InRange(shown.Source.Value(shown.Row, 0), 1, 5);
    }

    [Fact]
    public void An_old_bias_is_noted_and_fires_only_against_zero()
    {
        var random = new SeededRandom(2);
        double[][] reference = Rows(500, random, bias: 1.5), window = Rows(500, random, bias: 1.5);

        Detection found = DetectorTrial.Run(Settings, reference, window, 1);

        Assert.InRange(found.PValue, 0.05, 1);
        Assert.Single(found.Notes);
        Assert.InRange(DetectorTrial.Run(Settings.With("against", "zero"), reference, window, 1).PValue, 0, 0.01);
    }

    [Fact]
    public void Checks_a_probability_against_a_boolean_and_skips_rows_with_no_label()
    {
        var random = new SeededRandom(3);
        Field[] fields = [new("c3", FieldKind.Boolean) { Categories = ["true", "false"] }, new("c4", FieldKind.Number)];
        double[][] Labelled(double power) => [.. Enumerable.Range(0, 600).Select(_ => random.NextDouble())
            .Select((p, i) => new[] { i % 5 == 0 ? double.NaN : random.NextDouble() < Math.Pow(p, power) ? 0 : 1, p })];
        double PValue(double power) =>
            DetectorTrial.Run(Settings.With("against", "zero"), Labelled(1), Labelled(power), 1, fields).PValue;

        Assert.InRange(PValue(1), 0.05, 1);
        Assert.InRange(PValue(2), 0, 0.01);
    }

    [Fact]
    public void Says_what_it_lacks()
    {
        double[][] rows = Rows(30, new SeededRandom(4));
        Assert.Contains(
            "prediction",
            Assert
                .Throws<CannotRunException>(() => DetectorTrial.Run(Settings with { Prediction = null }, rows, rows, 1))
                .Message
        );
    }

    /// <summary>
    /// Two inputs, the target and its prediction, which is too low by <paramref name="bias"/> where the first input
    /// passes 1.
    /// </summary>
    private static double[][] Rows(int count, SeededRandom random, double shift = 0, double bias = 0) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ =>
                {
                    double a = shift + random.NextGaussian(),
                        b = random.NextGaussian();
                    return new[] { a, b, a + b + (a > 1 ? bias : 0) + random.NextGaussian(), a + b };
                }),
        ];
}
