using System.Text;
using Driftd.Core.Numerics;

namespace Driftd.Daemon.Tests.Privacy;

/// <summary>
/// Events whose private parts carry a mark, a second apart. From some point on every one of those parts changes.
/// </summary>
internal static class MarkedEvents
{
    public const string Redacted = "secret,salary,note,tags,headers.cookie";

    private const string Mark = "zqxmark";
    private const double Salary = 7_654_321.125;

    public static string[] Of(int count, int changesAt = int.MaxValue)
    {
        var random = new SeededRandom(count);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(row =>
                {
                    string age = row < changesAt ? "old" : "new";
                    return $$"""
                        {"t":{{1_700_000_000 + row}},"price":{{(row < changesAt ? 1 : 100)
                            * (12 + random.NextGaussian()):0.00}},
                        "secret":"{{Mark}}-{{age}}{{random.Next(3)}}","salary":{{(
                            row >= changesAt || row % 2 == 0 ? Salary : 10
                        )}},"note":"from {{Mark}} {{row}}",
                        "tags":{"{{Mark}}{{age}}":"{{Mark}}","{{Mark}}1234567":{{row
                            % 3}}},"headers":[{"key":"cookie","value":"{{Mark}}{{age}}"}]}
                        """.ReplaceLineEndings("");
                }),
        ];
    }

    public static void AssertUnmarked(string what, string text) => AssertUnmarked(what, Encoding.UTF8.GetBytes(text));

    public static void AssertUnmarked(string what, byte[] bytes) =>
        Assert.False(HasMark(bytes), $"{what} has a marked value or key");

    public static bool HasMark(byte[] bytes) =>
        Array.Exists<byte[]>(
            [
                Encoding.UTF8.GetBytes(Mark),
                Encoding.Unicode.GetBytes(Mark),
                [.. "7654321.1"u8],
                [.. "7,654,321"u8],
                BitConverter.GetBytes(Salary),
            ],
            mark => bytes.AsSpan().IndexOf(mark) >= 0
        );
}
