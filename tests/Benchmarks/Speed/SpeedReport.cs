namespace Driftd.Benchmarks.Speed;

internal sealed class SpeedReport : IReport
{
    public string Name => "speed";

    public string Summary =>
        "[DRIFTD] [replay|nested|wide|startup|kafka|math|load]...: each speed beside its baseline; DRIFTD is a published executable";

    public void Run(string[] arguments)
    {
        string program = arguments.FirstOrDefault(File.Exists)
            ?? Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "driftd.exe" : "driftd");
        using var replay = new ReplaySpeed(Path.GetFullPath(program));
        (string Name, Action Measure)[] parts =
        [
            ("replay", replay.Report),
            ("nested", replay.ReportNested),
            ("wide", replay.ReportWide),
            ("kafka", KafkaSpeed.Report),
            ("math", MathSpeed.Report),
            ("load", () => DaemonLoad.Report(program)),
            ("startup", replay.ReportStartup),
        ];
        Table.Header("Work", "driftd", "Baseline", "Ratio", "Target");
        foreach (
            (_, Action measure) in parts.Where(part =>
                arguments.Contains(part.Name) || !parts.Any(other => arguments.Contains(other.Name))
            )
        )
        {
            measure();
        }
    }
}
