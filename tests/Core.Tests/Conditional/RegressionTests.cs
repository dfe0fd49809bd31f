using Driftd.Core.Conditional;
using Driftd.Core.Kernels;
using Driftd.Core.KernelSums;
using Driftd.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Core.Tests.Conditional;

public class RegressionTests
{
    [Fact]
    public void Tree_classification_of_a_chequerboard_nears_the_true_models_likelihood()
    {
        var random = new SeededRandom(1);
        Matrix Inputs(int rows) => Matrix.Create(rows, 2, (_, _) => 16 * random.NextDouble());
        Matrix Classes(Matrix x) =>
            Matrix.Create(x.Rows, 1, (i, _) =>
                random.NextDouble() < 0.5 + ((double.SinPi(x[i, 0]) + double.SinPi(x[i, 1])) / 4) ? 1 : 0
            );
        Matrix x = Inputs(40_000), fresh = Inputs(10_000), truth = Classes(fresh);
        var problem = SumProblem.Of(x, SmoothingKernel.Gaussian(0.2), Classes(x));

        Matrix chances = new KernelRegression(
            problem,
            SumEngine.Named("kd-tree").Build(problem, new Tolerance(0.01), 0)
        ).Predict(fresh);

        // The true model scores −0.550, and a coin −0.693.
        Assert.InRange(
            chances.Values.Zip(truth.Values, (p, y) => Math.Log(y == 1 ? p : 1 - p)).Average(),
            -0.58,
            -0.54
        );
    }

    [Fact]
    public void Kernel_ridge_agrees_with_a_dense_solve()
    {
        var random = new SeededRandom(1);
        Matrix x = random.Gaussians(1100, 2),
            y = Matrix.Create(1100, 1, (i, _) => Math.Sin(2 * x[i, 0]) + (0.1 * random.NextGaussian())),
            gram = KernelValues.Gaussian(x, x, 1);
        Vector<double> target = CreateVector.Dense<double>(1100, i => y[i, 0]);
        Vector<double> fitted =
            target
            - CreateMatrix.Dense<double>(1100, 1100, (i, j) => gram[i, j] + (i == j ? 1 : 0)).Cholesky().Solve(target);

        Assert.All([SumEngine.Direct, SumEngine.Askit, SumEngine.AskitFmm], engine =>
        {
            Matrix predicted = new KernelRidge(
                x,
                y,
                SmoothingKernel.Gaussian(1),
                1,
                engine,
                new Tolerance(1e-3),
                1
            ).Predict(x.Slice(0, 300));
            Assert.Equal(fitted.Take(300), predicted.Values.Select(value => (double)value), (a, b) =>
                Math.Abs(a - b) < 0.02
            );
        });
    }

    [Fact]
    public void Selected_features_fit_a_curve_that_a_line_cannot()
    {
        var random = new SeededRandom(1);
        Matrix x = random.Gaussians(1500, 3), fresh = random.Gaussians(500, 3);
        Matrix Curve(Matrix at) => Matrix.Create(at.Rows, 1, (i, _) => Math.Cos(1.5 * at[i, 1]));
        double Error(IRegressor model) =>
            model.Predict(fresh).Values.Zip(Curve(fresh).Values, (a, b) => (a - b) * (a - b)).Average();

        Assert.InRange(
            Error(new FeatureRegression(x, Curve(x), random)),
            0,
            Error(new LinearRegression(x, Curve(x), 1)) / 20
        );
    }

    [Fact]
    public void A_cells_chances_agree_with_a_count_of_all_its_subsets()
    {
        double[] logOdds = [0.3, -2, 1.5, 0, 4], chances = new double[5];
        int[] subsets = [.. Enumerable.Range(0, 32).Where(subset => int.PopCount(subset) == 2)];
        double Weight(int subset) => Math.Exp(logOdds.Where((_, i) => ((subset >> i) & 1) == 1).Sum());

        Propensity.GivenCount(logOdds, 2, chances);

        Assert.Equal(
            logOdds.Select(
                (_, i) => subsets.Where(subset => ((subset >> i) & 1) == 1).Sum(Weight) / subsets.Sum(Weight)
            ),
            chances,
            (a, b) => Math.Abs(a - b) < 1e-12
        );
    }

    [Fact]
    public void The_propensity_of_two_normals_is_their_log_density_ratio()
    {
        var random = new SeededRandom(1);
        Matrix points = Matrix.Create(20_000, 1, (i, _) => random.NextGaussian() + (i < 10_000 ? 0 : 1));

        Assert.InRange(
            Propensity.LogOdds(points, 10_000).Select((odds, i) => Math.Abs(odds - (points[i, 0] - 0.5))).Average(),
            0,
            0.05
        );
    }
}
