using System.Numerics.Tensors;
using Driftd.Core.Features;
using Driftd.Core.Numerics;
using Driftd.Core.Subspaces;
using Driftd.Core.TwoSample;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Summaries;

/// <summary>
/// <c>kpca</c>: how much of the events the reference's kernel principal subspace leaves out, and how far their own has
/// turned.
/// </summary>
internal sealed class KernelPcaDetector : IDetector
{
    private const int LeastRows = 10;
    private const int DirectionsForEachComponent = 6;

    private readonly DetectorSettings _settings;
    private readonly StreamingKernelPca _reference;
    private readonly Matrix _rows, _components;
    private readonly double _residual;

    private KernelPcaDetector(Sample reference, DetectorSettings settings, SeededRandom random)
    {
        _settings = settings;
        (_rows, _reference) = (Draw(reference, random), reference.Summary<SubspaceSummary>().Pca);
        _components = _reference.Components(Rank);
        _residual = Residual(_reference);
    }

    public static DetectorInfo Info { get; } =
        new(
            "kpca",
            "whether events leave the reference's kernel principal subspace, or turn it",
            "Ghashami, Perry and Phillips, \"Streaming Kernel Principal Component Analysis\"",
            (reference, settings, random) => new KernelPcaDetector(reference, settings, random)
        )
        {
            PlanSummary = Plan,
            Options =
            [
                new("components", "5", "the dimension of the subspace; the sketch has six rows for each")
                {
                    Range = (1, 32),
                },
                new("frequencies", "128", "the number of random frequencies") { Range = (16, 2048) },
                SharedOptions.Bandwidth,
                SharedOptions.Rows,
                ResampleBudget.Option,
            ],
        };

    private int Rank => _settings.Integer("components");

    public Detection Test(Sample window, SeededRandom random)
    {
        ResamplingPlan plan = _settings.Plan();
        double pValue = SubspaceTest.PValue(_rows, Draw(window, random), _reference.Plan, Rank, plan, random);
        var found = new Detection(pValue, Distance(window, random)) { Resolution = plan.Resolution };
        return found.Rejects(_settings.Alpha)
            ? found with { Notes = [.. Notes(window.Summary<SubspaceSummary>().Pca)] } : found;
    }

    /// <summary>
    /// The change of the residual, the variance that turning the subspace would win, and the squared move of the mean:
    /// all in the kernel's units.
    /// </summary>
    public double Distance(Sample window, SeededRandom random)
    {
        CannotRunException.RequireRows(window, LeastRows);
        StreamingKernelPca now = window.Summary<SubspaceSummary>().Pca;
        double turn = Math.Max(0, now.VarianceAlong(now.Components(Rank)) - now.VarianceAlong(_components));
        return Math.Sqrt(Math.Abs(Residual(now) - _residual) + turn + TensorPrimitives.SumOfSquares(Move(now)));
    }

    private static SummaryFactory Plan(Sample first, DetectorSettings settings, SeededRandom random)
    {
        Matrix points = first.Require(1);
        IFeatureMap features = RandomFeatures.Create(points.Columns, settings.Integer("frequencies"),
            Spectrum.Gaussian(settings.BandwidthFor(points, random)), random);
        float[] origin = features.Transform(points).Centroid();
        var plan = new KernelPcaPlan(features, origin, DirectionsForEachComponent * settings.Integer("components"));
        return _ => new SubspaceSummary(plan);
    }

    private Matrix Draw(Sample sample, SeededRandom random) => _settings.DrawRows(sample, LeastRows, random);

    private float[] Move(StreamingKernelPca now) =>
        [.. now.Mean.Zip(_reference.Mean, (after, before) => after - before)];

    /// <summary>
    /// The mean squared distance of the events' features from the reference's subspace, laid through their own mean.
    /// </summary>
    private double Residual(StreamingKernelPca events) =>
        Math.Max(0, events.TotalVariance - events.VarianceAlong(_components));

    private IEnumerable<string> Notes(StreamingKernelPca now)
    {
        Matrix own = now.Components(Rank);
        if (_components.Rows == 0 || own.Rows == 0)
        {
            yield break;
        }

        string Share(StreamingKernelPca events) =>
            Figures.Percent(Residual(events) / Math.Max(1e-12, events.TotalVariance));
        double overlap = TensorPrimitives.SumOfSquares(
            MatrixProduct.MultiplyTransposed(own, _components).Values) / Math.Max(own.Rows, _components.Rows);
        yield return $"the reference's {_components.Rows} kernel components leave out {Share(now)} of the variance, against {Share(_reference)} of its own";
        yield return $"the subspace has turned by {double.RadiansToDegrees(Math.Acos(Math.Sqrt(Math.Min(1, overlap)))):0} degrees on average, and its centre has moved by {Figures.Number(TensorPrimitives.Norm(Move(now)), 2)}";
    }
}
