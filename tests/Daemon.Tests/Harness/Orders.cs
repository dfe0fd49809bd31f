using Driftd.Core.Numerics;

namespace Driftd.Daemon.Tests.Harness;

/// <summary>A small monitor of posted events, and events for it.</summary>
internal static class Orders
{
    public const string Monitor =
        "{ name: orders, source: http, window: 100, reference: { learn: 1500 }, detectors: [fast-mmd] }";

    public static string[] Windows(int count, long seed, double factor = 1)
    {
        var random = new SeededRandom(seed);
        return
        [
            .. Enumerable
                .Range(0, 100 * count)
                .Select(_ =>
                    $"{{\"price\":{factor * (12 + random.NextGaussian()):0.00},\"weight\":{random.NextDouble():0.000}}}"
                ),
        ];
    }

    public static string InGrams(string order) =>
        $"{order[..order.LastIndexOf(':')]}:{1000 * decimal.Parse(order[(order.LastIndexOf(':') + 1)..^1]):0}}}";

    public static async Task LearnAsync(TestDaemon daemon)
    {
        await daemon.SendAsync("orders", Windows(16, 1));
        await Eventually.TrueAsync(
            async () => (await daemon.GetAsync("/api/v1/monitors/orders"))["verdict"] is not null,
            "a window is judged"
        );
    }

    public static Task JudgedAsync(TestDaemon daemon, int windows) => Eventually.TrueAsync(
        async () => (long?)(await daemon.GetAsync("/api/v1/monitors/orders"))["verdict"]?["last_row"] == 100 * windows,
        $"{windows} windows are judged");

    public static async Task FireAsync(TestDaemon daemon)
    {
        await LearnAsync(daemon);
        await daemon.SendAsync("orders", Windows(4, 2, factor: 100));
        await Eventually.TrueAsync(
            async () => (await daemon.GetAsync("/api/v1/monitors/orders/verdicts")).AsArray().Count == 5,
            "the drifted windows are judged"
        );
    }
}
