namespace Driftd.Streaming.Judging.Detectors.Summaries;

internal static class SummaryDetectors
{
    public static IReadOnlyList<DetectorInfo> All { get; } =
        [CoresetDetector.Info, KernelPcaDetector.Info, KernelCcaDetector.Info];
}
