using System.IO.Compression;
using System.Text;
using Driftd.Core.Numerics;
using Driftd.Daemon.Tests.Harness;
using Parquet.Serialization;

namespace Driftd.Daemon.Tests.Commands;

/// <summary>A file as people save it gives the result of the clean one.</summary>
public sealed class FileSpellingTests : IDisposable
{
    private static readonly Order[] Rows =
    [
        .. Enumerable
            .Range(0, 80)
            .Select(i => SeededRandom.For(1, i))
            .Select(
                (random, i) =>
                    new Order
                    {
                        Price = i == 7 ? null : Math.Round(3000 * random.NextDouble(), 2),
                        City = i % 3 == 0 ? "Köln" : "Orléans",
                        Paid = i % 4 > 0,
                    }
            ),
    ];

    private static readonly Dictionary<string, Func<byte[]>> Spellings = new()
    {
        ["BOM"] = () => [.. Encoding.UTF8.Preamble, .. Utf8(Csv())],
        ["UTF-16"] = () => [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Csv("\t"))],
        ["UTF-16 big-endian with no BOM"] = () => Encoding.BigEndianUnicode.GetBytes(Csv()),
        ["Windows-1252"] = () => Encoding.Latin1.GetBytes(Csv()),
        ["decomposed accents"] = () => Utf8(Csv().Replace("ö", "o\u0308").Replace("é", "e\u0301")),
        ["a row of units"] = () => Utf8(Csv().Replace("Paid\n", "Paid\nEUR,,\n")),
        ["CRLF"] = () => Utf8(Csv().Replace("\n", "\r\n")),
        ["CR"] = () => Utf8(Csv().Replace("\n", "\r")),
        ["semicolons and decimal commas"] = () => Utf8(Csv(";", price => $"{price}".Replace('.', ','))),
        ["German thousands"] = () =>
            Utf8(Csv(";", price => $"{price:N2} €".Replace(",", "_").Replace('.', ',').Replace('_', '.'))),
        ["quoted currency"] = () => Utf8(Csv(",", price => $"\"${price:N2}\"")),
        ["a title"] = () => Utf8("Orders, all regions\n\n" + Csv()),
        ["a padded title"] = () => Utf8("Orders;;\n;;\n" + Csv(";")),
        ["a declared separator"] = () => Utf8("sep=|\n" + Csv("|")),
        ["empty rows"] = () => Utf8(Csv().Replace("\n", "\n\n,,\n")),
        ["trailing separators"] = () => Utf8(Csv().Replace("\n", ",\n")),
        ["a repeated header"] = () => Utf8(Csv() + "Price,City,Paid\n"),
        ["header case and padding"] = () => Utf8(Csv().Replace("Price,City,Paid", " PRICE , city,\"paid\"")),
        ["column order"] = () =>
            Utf8(string.Join('\n', Csv().Split('\n').Select(line => string.Join(',', line.Split(',').Reverse())))),
        ["NA"] = () => Utf8(Csv(missing: "NA")),
        ["null"] = () => Utf8(Csv(missing: "NULL")),
        ["NaN"] = () => Utf8(Csv(missing: "nan")),
        ["NDJSON"] = () => Utf8(string.Join("\r\n", Rows.Select(Json))),
        ["a JSON array"] = () => Utf8($"[\n{string.Join(",\n", Rows.Select(Json)).Replace("{", "{\n  ")}\n]"),
        ["a JSON document"] = () =>
            Utf8(
                $"{{\"links\":[{{\"rel\":\"self\"}}],\"data\":[{string.Join(",\n", Rows.Select(Json))}],\"count\":80}}"
            ),
        ["gzip"] = () => Gzip(Utf8(Csv())),
        ["Parquet"] = () => Written(stream => ParquetSerializer.SerializeAsync(Rows, stream).Wait()),
    };

    private readonly Scratch _scratch = new();

    public static TheoryData<string> Names => [.. Spellings.Keys];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public async Task A_respelt_file_gives_the_clean_result(string spelling)
    {
        (Command clean, Command respelt) = (await CompareAsync(Utf8(Csv())), await CompareAsync(Spellings[spelling]()));

        Assert.True(respelt.Code == 0, respelt.Error + respelt.Output);
        Assert.Equal(clean.Output, respelt.Output);
    }

    [Theory]
    [InlineData(
        "Price,City\n\"1,234\",a\n\"2,500\",b\n",
        "in '1,234' the comma could be a decimal mark or group thousands"
    )]
    [InlineData("PK\u0003\u0004....", "is a workbook or a zip archive")]
    [InlineData("PAR1 and no more", "cannot be read as Parquet")]
    [InlineData("a,b\n1,2\n1,3\n4,5\n", "have no field in common")]
    [InlineData("Price,City\n1,a\n2,b\nTotal,\n", "line 4: the row is a total")]
    [InlineData("Price,City\n1,a\nabout 2,b\n", "'Price' is not a number in 1 of its rows")]
    [InlineData("Price,City,Paid\n", "holds no events")]
    public async Task What_cannot_be_known_or_read_is_named(string text, string message) =>
        Assert.Contains(message, (await CompareAsync(Utf8(text))).Error);

    [Fact]
    public async Task A_gzip_file_that_was_cut_short_is_an_error()
    {
        File.WriteAllBytes(_scratch.PathOf("cut.gz"), Gzip(Utf8(Csv()))[..^30]);

        (int code, string output) = await Tool.RunAsync(
            Tool.Driftd,
            ["compare", _scratch.PathOf("cut.gz"), _scratch.PathOf("cut.gz")]
        );

        Assert.True(code == 2 && output.Contains("cut short"), output);
    }

    [Theory]
    [InlineData("dd/MM/yyyy HH:mm")]
    [InlineData("M/d/yyyy h:mm:ss tt")]
    [InlineData("dd.MM.yyyy HH:mm:ss")]
    [InlineData("yyyy/MM/dd HH:mm")]
    [InlineData("yyyy-MM-dd'T'HH:mm:ss.fffzzz")]
    [InlineData("d MMM yyyy HH:mm")]
    [InlineData("R")]
    [InlineData("1")]
    [InlineData("1000")]
    [InlineData("1000000000")]
    public async Task Dates_have_one_reading_for_the_whole_column(string format)
    {
        Command result = await ReplayAsync(20, time =>
            long.TryParse(format, out long perSecond)
                ? $"{time.ToUnixTimeSeconds() * perSecond}"
                : $"\"{time.ToOffset(TimeSpan.FromHours(format.EndsWith('z') ? 5.5 : 0)).ToString(format)}\""
        );

        Assert.Equal(
            Enumerable.Range(6, 15).Select(day => ($"2018-09-{day:00}T00:00:00+00:00", 24)),
            result.Lines.Select(line => ((string)line["window_start"], (int)line["events"]))
        );
    }

    [Fact]
    public async Task Dates_that_stay_ambiguous_are_named_until_the_order_is_given()
    {
        (Command unsure, Command told) = (
            await ReplayAsync(9, time => $"{time:dd/MM/yyyy HH:mm}"),
            await ReplayAsync(9, time => $"{time:dd/MM/yyyy HH:mm}", "--date-order", "day-first")
        );

        Assert.Contains("'01/09/2018 00:00' in 'when' could have the day or the month first", unsure.Error);
        Assert.Equal((2, 0, 4), (unsure.Code, told.Code, told.Lines.Length));
    }

    [SkippableFact]
    public async Task Every_public_data_set_loads_as_it_is()
    {
        Skip.IfNot(RealData.Present, RealData.Absent);
        foreach (
            string file in Directory
                .GetFiles(RealData.PathOf(""))
                .Where(file => !file.EndsWith(".md", StringComparison.Ordinal))
        )
        {
            Command result = await Command.RunAsync("compare", file, file, "--json", "--option", "rows=100");

            int rows =
                file.EndsWith(".json", StringComparison.Ordinal) ? 1707
                : file.EndsWith(".gz", StringComparison.Ordinal)
                    ? Unzipped(file).Count() - (file.Contains(".ndjson") ? 0 : 1)
                : File.ReadLines(file).Count(line => line is [>= '0' and <= '9', ..]);
            Assert.Equal(
                (file, 0, rows, 0),
                (file, result.Code, (int)result.Json["reference_rows"], (int)result.Json["rejected_rows"])
            );
        }

        static IEnumerable<string> Unzipped(string file)
        {
            using var reader = new StreamReader(new GZipStream(File.OpenRead(file), CompressionMode.Decompress));
            while (reader.ReadLine() is { } line)
            {
                yield return line;
            }
        }
    }

    [Fact]
    public async Task Mutated_files_give_only_results_or_clean_errors()
    {
        var random = new SeededRandom(1);
        byte[][] seeds = [.. Spellings.Values.Select(spell => spell())];
        for (int trial = 0; trial < 400; trial++)
        {
            byte[] bytes = seeds[trial % seeds.Length][..random.Next(1, trial % 3 == 0 ? 60 : 700)];
            Array.ForEach(random.Choose(bytes.Length, random.Next(6)), at =>
                bytes[at] = random.Next(2) == 0 ? (byte)random.Next(256) : "\",;\n{}[]\\e-."u8[random.Next(12)]
            );

            Command result = await CompareAsync(bytes, "--detector", "mmd-linear");

            Assert.False(
                result.Error.Contains("internal error") || result.Error.Contains("   at "),
                $"{Convert.ToBase64String(bytes)}\n{result.Error}"
            );
        }
    }

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static string Json(Order row) => System.Text.Json.JsonSerializer.Serialize(row);

    private static string Csv(string separator = ",", Func<double, string> price = null, string missing = "") =>
        string.Concat(
            Rows.Select(row =>
                    string.Join(
                        separator,
                        row.Price is { } value ? price?.Invoke(value) ?? $"{value}" : missing,
                        row.City,
                        row.Paid
                    )
                )
                .Prepend(string.Join(separator, "Price", "City", "Paid"))
                .Select(line => line + "\n")
        );

    private static byte[] Written(Action<Stream> write)
    {
        using var stream = new MemoryStream();
        write(stream);
        return stream.ToArray();
    }

    private static byte[] Gzip(byte[] bytes) =>
        Written(stream =>
        {
            using var gzip = new GZipStream(stream, CompressionLevel.Fastest);
            gzip.Write(bytes);
        });

    private Task<Command> CompareAsync(byte[] current, params string[] options)
    {
        File.WriteAllBytes(_scratch.PathOf("current"), current);
        return Command.RunAsync([
            "compare",
            _scratch.Write("clean.csv", Csv()),
            _scratch.PathOf("current"),
            "--json",
            .. options,
        ]);
    }

    private Task<Command> ReplayAsync(int days, Func<DateTimeOffset, string> spell, params string[] options) =>
        Command.RunAsync([
            "replay",
            _scratch.Csv("timed.csv", "when,x", 24 * days, 1, (random, hour) =>
                $"{spell(new DateTimeOffset(2018, 9, 1, 0, 0, 0, TimeSpan.Zero).AddHours(hour))},{random.NextDouble()}"
            ),
            "--time",
            "when",
            "--window",
            "1d",
            "--learn",
            "5d",
            "--detector",
            "fast-mmd",
            "--json",
            .. options,
        ]);

    public sealed class Order
    {
        public double? Price { get; set; }

        public string City { get; set; }

        public bool Paid { get; set; }
    }
}
