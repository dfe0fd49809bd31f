namespace Driftd.Benchmarks.Speed;

internal static class Python
{
    /// <summary>The interpreter that has NumPy and pandas.</summary>
    public static string Program => Environment.GetEnvironmentVariable("DRIFTD_PYTHON") ?? "/usr/bin/python3";
}
