using Driftd.Core.Numerics;
using Driftd.Daemon.Tests.Harness;

namespace Driftd.Daemon.Tests.Commands;

/// <summary>However an export is ordered, cut up or dated, it gives the verdicts of the one sorted file.</summary>
public sealed class ExportTests : IDisposable
{
    private const string Header = "at,price";

    private static readonly DateTime Start = new(2025, 3, 10);

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Newest_first_even_with_many_events_at_one_instant()
    {
        string[] rows = Rows(time => $"{time:yyyy-MM-dd HH}:00");

        Assert.Equal(
            await VerdictsAsync(Csv("sorted.csv", rows)),
            await VerdictsAsync(Csv("newest.csv", rows.Reverse()))
        );
    }

    [Fact]
    public async Task Shuffled_with_dates_whose_first_could_be_read_two_ways() =>
        Assert.Equal(
            await CleanAsync(),
            await VerdictsAsync(Csv("shuffled.csv", Shuffled(Rows(time => $"{time:MM/dd/yyyy HH:mm}"))))
        );

    [Fact]
    public async Task Times_as_the_serial_days_of_a_spreadsheet() =>
        Assert.Equal(
            await CleanAsync(),
            await VerdictsAsync(Csv("serial.csv", Rows(time => $"{time.ToOADate():0.######}")))
        );

    [Fact]
    public async Task Files_that_overlap_in_time() =>
        Assert.Equal(
            await CleanAsync(),
            await VerdictsAsync(
                Csv("odd.csv", Rows().Where((_, i) => i % 2 == 1)),
                Csv("even.csv", Rows().Where((_, i) => i % 2 == 0))
            )
        );

    [Fact]
    public async Task A_folder_with_markers_notes_and_files_of_several_layouts()
    {
        string[] rows = Rows();
        Directory.CreateDirectory(_scratch.PathOf("parts/later"));
        Csv("parts/z.csv", rows[..1000]);
        _scratch.Write(
            "parts/later/a.csv",
            ["price;at", .. rows[1000..].Select(row => string.Join(';', row.Split(',').Reverse()))]
        );
        _scratch.Write("parts/_SUCCESS", "done");
        _scratch.Write("parts/README.md", "# Orders");

        Assert.Equal(await CleanAsync(), await VerdictsAsync(_scratch.PathOf("parts")));
    }

    [Fact]
    public async Task An_unset_clock_does_not_become_the_start_of_the_history()
    {
        // Skipped rows have numbers too, so other rows are sampled and the scores differ a little.
        static IEnumerable<string> Unscored(string[] verdicts) =>
            verdicts.Select(verdict => string.Join(' ', verdict.Split(' ')[..3]));
        string export = Csv("unset.csv", Shuffled([.. Rows(), .. Enumerable.Repeat("1970-01-01T00:00:00,5", 100)]));

        Assert.Equal(Unscored(await CleanAsync()), Unscored(await VerdictsAsync(export)));
    }

    [Fact]
    public async Task A_bad_row_is_named_by_its_own_file_and_line()
    {
        string[] rows = [.. Shuffled(Rows())];

        Command result = await ReplayAsync(
            Csv("a.csv", rows[3000..]),
            Csv("b.csv", [.. rows[..3000], "2025-03-11T00:00:00,1,2"])
        );

        Assert.Contains("b.csv line 3002", result.Error);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task With_no_time_named_it_names_the_field_and_a_window(bool shuffled)
    {
        Command result = await Command.RunAsync("replay", Csv("orders.csv", shuffled ? Shuffled(Rows()) : Rows()));

        Assert.Contains(
            "'at' looks like the time of the events; for windows of time rather than of rows, add --time at --window 1h",
            result.Error
        );
    }

    private static string[] Rows(Func<DateTime, string> spell = null)
    {
        var random = new SeededRandom(1);
        return
        [
            .. Enumerable
                .Range(0, 100 * 60)
                .Select(minute =>
                    $"{spell?.Invoke(Start.AddMinutes(minute)) ?? $"{Start.AddMinutes(minute):s}"},{(minute < 90 * 60 ? 1 : 100) * (12 + random.NextGaussian()):0.00}"
                ),
        ];
    }

    private static IEnumerable<string> Shuffled(string[] rows) =>
        new SeededRandom(2).Choose(rows.Length, rows.Length).Select(row => rows[row]);

    private static Task<Command> ReplayAsync(params string[] paths) =>
        Command.RunAsync([
            "replay",
            .. paths,
            "--time",
            "at",
            "--window",
            "2h",
            "--learn",
            "60h",
            "--detector",
            "fast-mmd",
            "--json",
        ]);

    private static async Task<string[]> VerdictsAsync(params string[] paths)
    {
        Command result = await ReplayAsync(paths);
        Assert.True(result.Code == 1, result.Error);
        return
        [
            .. result.Lines.Select(line =>
                $"{line["window_start"]} {line["events"]} {line["state"]} {(double?)line["score"]:0.00} {line["summary"]}"
            ),
        ];
    }

    private Task<string[]> CleanAsync() => VerdictsAsync(Csv("clean.csv", Rows()));

    private string Csv(string name, IEnumerable<string> rows) => _scratch.Write(name, [Header, .. rows]);
}
