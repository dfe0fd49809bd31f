using Driftd.Core.GoodnessOfFit;
using Driftd.Core.Kernels;
using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>
/// A model fitted to one random half of a reference, with rows of the other half to measure its misfit.
/// </summary>
internal sealed class FittedModel
{
    private const int FewestRows = 40;
    private const int ScaleRows = 256;
    private static readonly double[] DistanceWidths = [0.25, 1, 4];

    private readonly double[] _bandwidths, _scales;
    private readonly Matrix _heldOutScores;

    /// <param name="points">Those that it was fitted to, which it does not keep.</param>
    public FittedModel(
        Sample reference, DetectorSettings settings, int heldOutRows, SeededRandom random, out Matrix points)
    {
        CannotRunException.RequireRows(reference, FewestRows);
        int[] order = random.Permutation(reference.Count);
        int trained = Math.Min(reference.Count / 2, settings.Streaming ? 1500 : 5000);
        Sample training = reference.Select(order[..trained]);
        Space = new ModelSpace(training, random);
        points = Space.Points(training);
        HeldOut = Space.Points(reference.Select([.. order.Skip(trained).Take(heldOutRows)]));
        Model = settings.Text("model") switch
        {
            "gaussian" => GaussianMixture.Fit(points, random, maxComponents: 1),
            "kernel-exponential" => KernelExponentialModel.Fit(points, random),
            _ => GaussianMixture.Fit(points, random, settings.Integer("components")),
        };

        MedianDistance = DistanceQuantiles.Euclidean(points, random).Median;
        _bandwidths = [.. DistanceWidths.Select(factor => factor * MedianDistance)];
        _heldOutScores = Model.Score(HeldOut);
        _scales = PairDesign.Complete.RootMeanSquares(new SteinTerms(
            HeldOut.Slice(0, Math.Min(ScaleRows, HeldOut.Rows)), Model, SteinKernel.InverseMultiquadric, _bandwidths));
    }

    public ModelSpace Space { get; }

    public IDensityModel Model { get; }

    /// <summary>In random order.</summary>
    public Matrix HeldOut { get; }

    public double MedianDistance { get; }

    /// <summary>
    /// The KSD of the points less the model's own misfit, in units of the Stein kernel's usual size, at the most
    /// telling
    /// of three bandwidths. It keeps growing away from the model, because the score does.
    /// </summary>
    public double Distance(Matrix points, int mostRows)
    {
        int held = Math.Min(mostRows, HeldOut.Rows);
        var terms = new SteinTerms(
            Matrix.Stack(points, HeldOut.Slice(0, held)), Matrix.Stack(
                Model.Score(points), _heldOutScores.Slice(0, held)), SteinKernel.InverseMultiquadric, _bandwidths);
        double[][] squared = PairDesign.Complete.Means(
            terms,
            new Matrix(terms.Size, 1, SteinNull.Contrast(points.Rows, held))
        );
        return Math.Sqrt(Math.Max(0, squared.Select((row, k) => row[0] / Math.Max(1e-12, _scales[k])).Max()));
    }
}
