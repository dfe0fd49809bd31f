using Driftd.Core.Numerics;
using Driftd.Core.TwoSample.Clusters;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.TwoSample;

internal sealed class ClusterScanDetector : IDetector
{
    private const int LeastRows = 10, MostRows = 4000, MostColumns = 128;

    private readonly DetectorSettings _settings;
    private readonly Sample _reference;
    private readonly PackedMatrix? _projection;
    private readonly Matrix _points;

    private ClusterScanDetector(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        (_settings, _reference) = (settings, reference.AtMost(MostRows, random));
        int columns = reference.Encoder.Dimensions;
        _projection = columns > MostColumns ? new PackedMatrix(random.Gaussians(columns, MostColumns)) : null;
        _points = PointsOf(_reference);
    }

    public static DetectorInfo Info { get; } =
        new(
            "cluster-scan",
            "counts events in nested clusters, and finds a kind of event that has come or gone",
            "Bonald, Charpentier, Galland and Hollocou, \"Hierarchical Graph Clustering using Node Pair Sampling\"",
            (reference, settings, random) => new ClusterScanDetector(reference, settings, random)
        )
        {
            Options =
            [
                new("cells", "256", "the smallest clusters, which are joined into larger ones") { Range = (2, 1024) },
            ],
        };

    public Detection Test(Sample window, SeededRandom random)
    {
        Sample rows = window.AtMost(MostRows, random);
        UnevenCluster cluster = ClusterScan.Run(_points, PointsOf(rows), _settings.Integer("cells"), random);
        var detection = new Detection(cluster.Test);
        (Sample source, int row) = cluster.Centre < _points.Rows ? (_reference, cluster.Centre)
            : (rows, cluster.Centre - _points.Rows);
        return !detection.Rejects(_settings.Alpha)
            ? detection
            : detection with
            {
                Notes =
                [
                    $"events of one kind went from {Figures.Percent(cluster.ShareOfX)} to {Figures.Percent(cluster.ShareOfY)} of all",
                ],

                // The usual examples already show what has come, and come from the window, which cannot show what has
                // gone.
                Exhibits =
                    cluster.ShareOfY < cluster.ShareOfX ? [new Exhibit("fewer events like this one", source, row)] : [],
            };
    }

    private Matrix PointsOf(Sample sample) =>
        _projection is null
            ? sample.Require(LeastRows)
            : MatrixProduct.Multiply(sample.Require(LeastRows), _projection);
}
