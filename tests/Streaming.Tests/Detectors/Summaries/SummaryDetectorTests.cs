using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Streaming.Tests.Detectors.Summaries;

public sealed class SummaryDetectorTests
{
    public static TheoryData<string> Names => ["mmd-coreset", "kpca", "kcca"];

    [Theory]
    [MemberData(nameof(Names))]
    public void It_holds_its_level_on_unequal_sides(string name)
    {
        DetectorSettings settings = DetectorRegistry.Choose(name).With("resamples", "99");

        Assert.InRange(
            Rejections.Rate(40, random => Run(settings, Related(300, random), Related(100, random)).PValue),
            0,
            Rejections.Ceiling(40)
        );
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void It_copes_with_constant_and_far_rows(string name)
    {
        double[][] constant = [.. Enumerable.Repeat(new double[] { 1, 2, 3 }, 1500)],
            far = [.. Enumerable.Repeat(new[] { 1e300, -1e300, double.NaN }, 1500)];
        DetectorSettings settings = DetectorRegistry.Choose(name);

        Detection same = Run(settings, constant, constant),
            moved = Run(settings, Related(1500, new SeededRandom(1)), far);

        Assert.InRange(same.PValue, 0.5, 1);
        Assert.InRange(same.Distance, 0, 0.01);
        Assert.InRange(moved.PValue, moved.Resolution, 0.01);
        Assert.InRange(moved.Distance, 0.1, 2);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public async Task A_monitor_with_a_reference_of_56_small_windows_is_quiet_and_then_fires(string name)
    {
        var settings = MonitorRun.Counting(100, 5600) with
        {
            Detectors = [DetectorRegistry.Choose(name) with { Streaming = true }],
        };
        var random = new SeededRandom(1);
        double[][] rows =
        [
            .. Related(6400, random),
            .. Related(400, random, related: false).Select(row => new[] { row[0], row[1] + 2, row[2] }),
        ];

        MonitorRun run = await MonitorRun.OfAsync(
            settings,
            rows.Select(row => $"{{\"a\":{row[0]},\"b\":{row[1]},\"c\":{row[2]}}}")
        );

        Assert.DoesNotContain(run.Verdicts, verdict => verdict.LastRow <= 6400 && verdict.State == AlertState.Firing);
        Assert.NotNull(run.FiredSoonAfter(6401));
    }

    [Theory]
    [InlineData("kernel")]
    [InlineData("z-order")]
    [InlineData("grid")]
    public void The_coreset_says_where_a_new_mode_lies(string halving)
    {
        var random = new SeededRandom(1);
        double[][] window =
        [
            .. Related(6000, random).Select(row => random.Next(12) == 0 ? [0, 9 + (0.1 * row[1]), 0] : row),
        ];

        Detection found = Run(
            DetectorRegistry.Choose("mmd-coreset").With("halving", halving),
            Related(6000, random),
            window
        );

        Assert.Equal(1, found.Fields[0]);
        Assert.InRange(window[int.Parse(found.Notes[0].Split("row ")[1].Split(',')[0]) - 6000][1], 8, 10);
        Assert.Matches(@"c2 differs most: it is more often near (8\.[5-9]|9)", found.Notes[1]);
        Assert.Matches(@"^[6-9](\.\d)?% of events lie away", found.Notes[2]);
    }

    [Theory]
    [InlineData("kpca", "components", "5")]
    [InlineData("kcca", "method", "cca")]
    [InlineData("kcca", "method", "svd")]
    [InlineData("kcca", "method", "pca")]
    public void A_broken_relation_is_found_though_no_field_changed(string name, string option, string value)
    {
        DetectorSettings settings = DetectorRegistry.Choose(name).With(option, value).With("resamples", "99");
        settings = name == "kcca" ? settings.With("first", "c1") : settings;

        Assert.InRange(
            Rejections.Rate(5, random =>
                Run(settings, Related(400, random), Related(400, random, related: false)).PValue
            ),
            0.8,
            1
        );
    }

    [Fact]
    public void Kcca_parts_related_fields_by_itself()
    {
        var random = new SeededRandom(1);
        double[][] Pairs(double sign) =>
            [
                .. Related(400, random)
                    .Select(row =>
                        new[]
                        {
                            row[0],
                            (sign * row[0]) + (0.3 * random.NextGaussian()),
                            row[1],
                            row[1] + (0.3 * random.NextGaussian()),
                        }
                    ),
            ];

        Assert.Matches(
            @"between \(c[12], c[34]\) and \(c[12], c[34]\)|between \(c[34], c[12]\) and",
            Run(DetectorRegistry.Choose("kcca"), Pairs(1), Pairs(-1)).Notes.Single()
        );
    }

    [Theory]
    [InlineData("c1,c9", "", "kcca: first: there is no field 'c9'")]
    [InlineData("c1, c2", "c2", "'c2' is in both")]
    [InlineData("c1,c2,c3", "", "needs two groups")]
    public void Kcca_refuses_bad_groups(string first, string second, string message)
    {
        double[][] rows = Related(100, new SeededRandom(1));

        Assert.Contains(
            message,
            Assert
                .ThrowsAny<InputException>(() =>
                    Run(DetectorRegistry.Choose("kcca").With("first", first).With("second", second), rows, rows)
                )
                .Message
        );
    }

    private static Detection Run(DetectorSettings settings, double[][] reference, double[][] window) =>
        DetectorTrial.Run(settings, reference, window, BitConverter.DoubleToInt64Bits(reference[0][0]));

    /// <summary>The third number is a bent function of the first, or of a number like it.</summary>
    private static double[][] Related(int count, SeededRandom random, bool related = true) =>
        [
            .. DetectorTrial
                .Rows(random.Gaussians(count, 4))
                .Select(z => new[] { z[0], z[1], Math.Abs(z[related ? 0 : 3] + 0.5) + (0.2 * z[2]) }),
        ];
}
