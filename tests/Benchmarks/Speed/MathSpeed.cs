using System.Diagnostics;
using System.Text.Json.Nodes;
using Driftd.Benchmarks.TwoSample;
using Driftd.Core.Features;
using Driftd.Core.Numerics;

namespace Driftd.Benchmarks.Speed;

/// <summary>The numerical kernels beside NumPy on OpenBLAS, where the baseline scripts are at hand.</summary>
internal static class MathSpeed
{
    public static void Report()
    {
        double ours = MmdAggSpeed.Measure(0).Seconds + MmdAggSpeed.Measure(0.1).Seconds;
        double? theirs =
            (double?)Baseline("mmdagg.py", "2000", "16", "0")?["seconds"]
            + (double?)Baseline("mmdagg.py", "2000", "16", "0.1")?["seconds"];
        Table.Row(
            "`mmd-agg`, 2,000 + 2,000 rows of 16, no shift and a small one",
            $"{ours:0.00} s",
            $"NumPy, {theirs:0.00} s",
            $"{theirs / ours:0.0}",
            "8"
        );

        var random = new SeededRandom(1);
        Matrix points = random.Gaussians(200_000, 16), square = random.Gaussians(2000, 2000);
        var features = FourierFeatures.Gaussian(16, 512, [4], random);
        double rate = points.Rows / Timing.Best(() => features.AddTo(new double[features.Count], points.Values));
        double gigaflops = 2 * Math.Pow(2000, 3) / 1e9 / Timing.Best(() => MatrixProduct.Multiply(square, square));
        JsonNode numpy = Baseline("features.py");
        (double? theirRate, double? theirGigaflops) = (
            (double?)numpy?["rows_per_second"],
            (double?)numpy?["sgemm_gflops"]
        );
        Table.Row(
            "Fourier feature sums, 512 frequencies, on one thread",
            $"{rate / 1e6:0.00} M rows/s",
            $"NumPy, {theirRate / 1e6:0.00} M rows/s",
            $"{rate / theirRate:0.0}",
            "3"
        );
        Table.Row(
            "Matrix product, 2,000 square",
            $"{gigaflops:0} GFLOPS",
            $"OpenBLAS, {theirGigaflops:0} GFLOPS",
            $"{gigaflops / theirGigaflops:0%}",
            "75%"
        );
    }

    private static JsonNode Baseline(string script, params string[] arguments)
    {
        string path = RealData.PathOf($"../baseline/{script}");
        if (!File.Exists(path))
        {
            return null;
        }

        // These would hold OpenBLAS to the kernels of an older processor.
        var start = new ProcessStartInfo(Python.Program, [path, .. arguments]) { RedirectStandardOutput = true };
        start.Environment.Remove("OPENBLAS_CORETYPE");
        start.Environment.Remove("OPENBLAS_L2_SIZE");
        using Process python = Process.Start(start);
        return JsonNode.Parse(python.StandardOutput.ReadToEnd());
    }
}
