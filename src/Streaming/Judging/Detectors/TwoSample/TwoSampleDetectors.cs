namespace Driftd.Streaming.Judging.Detectors.TwoSample;

internal static class TwoSampleDetectors
{
    public static IReadOnlyList<DetectorInfo> All { get; } =
    [
        QuadraticMmdDetector.Aggregated,
        QuadraticMmdDetector.Single,
        QuadraticMmdDetector.Fused,
        LinearMmdDetector.Info,
        IncompleteMmdDetector.Blocks,
        IncompleteMmdDetector.Band,
        FastMmdDetector.Info,
        LocationDetector.MeanEmbedding,
        ClusterScanDetector.Info,
        LocationDetector.SmoothCharacteristic,
        DeepMmdDetector.Info,
        OneSidedDetector.Info,
        WitnessDetector.Kernel,
        WitnessDetector.AutoMl,
        PrivateMmdDetector.Info,
        RobustMmdDetector.Info,
    ];
}
