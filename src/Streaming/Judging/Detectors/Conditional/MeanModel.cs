using System.Numerics.Tensors;
using Driftd.Core.Conditional;
using Driftd.Core.Coresets;
using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>
/// The reference's E[y | x]: a linear trend, which carries on past the data, and a smoother on what that leaves.
/// </summary>
internal sealed class MeanModel : IRegressor
{
    /// <summary>Grids beat random samples only up to about this many columns.</summary>
    public const int CoresetColumns = 3;

    private const int CoresetRows = 4000, MostLinearColumns = 128;

    private static readonly DetectorOption RegressorOption = new(
        "regressor",
        "kernel",
        "the model of the target's mean: Nadaraya-Watson, kernel ridge, ridge on selected random features, or the linear trend alone"
    )
    {
        Choices = ["kernel", "ridge", "features", "linear"],
    };

    private static readonly DetectorOption CoresetOption = new("coreset", "auto",
        "how 'regressor: kernel' thins its rows; auto is a grid for a large reference with few inputs")
    {
        Choices = ["auto", "none", "grid", "grid-neighbours", "progressive", "z-order"],
    };

    private readonly IRegressor[] _stages;

    /// <param name="x">In the order that the rows came, if <see cref="NeedsOrder"/>.</param>
    public MeanModel(Matrix x, Matrix y, DetectorSettings settings, SeededRandom random)
    {
        string regressor = settings.Text(RegressorOption.Name);
        IRegressor[] trend = x.Columns <= MostLinearColumns || regressor == "linear"
            ? [new LinearRegression(x, y, x.Columns)] : [];
        Matrix rest = trend.Length == 0 ? y : Residuals(y, trend[0].Predict(x));
        _stages = regressor switch
        {
            "kernel" => [.. trend, Smoother(x, rest, settings, random)],
            "ridge" => [.. trend,
                KernelRidge.Fit(x, rest, SumOptions.EngineOf(settings), SumOptions.ToleranceOf(settings), random)],
            "features" => [.. trend, new FeatureRegression(x, rest, random)],
            _ => trend,
        };
    }

    public static IReadOnlyList<DetectorOption> Options { get; } = [RegressorOption, CoresetOption];

    public static bool NeedsOrder(DetectorSettings settings) => settings.Text(CoresetOption.Name) == "progressive";

    public static Matrix Residuals(Matrix y, Matrix predictions)
    {
        var residuals = new Matrix(y.Rows, y.Columns);
        TensorPrimitives.Subtract(y.Values, predictions.Values, residuals.Values);
        return residuals;
    }

    /// <summary>
    /// Nadaraya-Watson regression with a cross-validated bandwidth, on the engine and the coreset that the settings ask
    /// for.
    /// </summary>
    public static KernelRegression Smoother(Matrix x, Matrix y, DetectorSettings settings, SeededRandom random)
    {
        SmoothingKernel kernel = KernelRegression.CrossValidate(x, y, random);
        int size = Math.Min(CoresetRows, x.Rows / 2);
        RegressionCoreset? coreset = settings.Text(CoresetOption.Name) switch
        {
            "auto" when x.Rows < 2 * CoresetRows || x.Columns > CoresetColumns => null,
            "auto" or "grid" => RegressionCoreset.Grid(x, y, RegressionCoreset.SideFor(x, size)),
            "grid-neighbours" when x.Columns > CoresetColumns => throw new CannotRunException(
                $"takes 'coreset: grid-neighbours' for at most {CoresetColumns} input columns, and has {x.Columns}"),
            "grid-neighbours" => RegressionCoreset.GridWithNeighbours(x, y, RegressionCoreset.SideFor(x, size), kernel),
            "progressive" => RegressionCoreset.Progressive(x, y, size),
            "z-order" => RegressionCoreset.ZOrder(x, y, size),
            _ => null,
        };
        SumProblem problem = SumProblem.Of(coreset?.X ?? x, kernel, coreset?.Y ?? y, coreset?.Weights);
        return new KernelRegression(problem, SumOptions.EngineOf(settings)
            .Build(problem, SumOptions.ToleranceOf(settings), random.NextInt64()));
    }

    public Matrix Predict(Matrix x) => _stages.Select(stage => stage.Predict(x)).Aggregate((total, part) =>
    {
        TensorPrimitives.Add(total.Values, part.Values, total.Values);
        return total;
    });
}
