using Driftd.Core.Learning;
using Driftd.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Driftd.Core.Tests.Learning;

public class RegressorTests
{
    [Fact]
    public void Cholesky_agrees_with_the_library()
    {
        Matrix<double> root = Matrix<double>.Build.Random(40, 30, 1), a = root.TransposeThisAndMultiply(root);
        Vector<double> b = Vector<double>.Build.Random(30, 2);

        Assert.Equal(a.Solve(b).ToArray(), new Cholesky(30, a.At).Solve(b.ToArray()), (u, v) => Math.Abs(u - v) < 1e-9);
    }

    [Fact]
    public void Cholesky_drops_a_repeated_or_empty_column() =>
        Assert.Equal([2, 0, 0], new Cholesky(3, (i, _) => i < 2 ? 4 : 0).Solve([8, 8, 0]));

    [Fact]
    public void Boosted_trees_learn_an_interaction()
    {
        var random = new SeededRandom(1);
        Matrix train = random.Gaussians(1000, 4), fresh = random.Gaussians(300, 4);
        static float Truth(Matrix points, int i) => points[i, 0] > 0 && points[i, 2] > 0 ? 1.5f : -0.5f;

        var trees = new BoostedTrees(
            train,
            [.. Enumerable.Range(0, 1000).Select(i => Truth(train, i))],
            [.. Enumerable.Repeat(1f, 1000)],
            2,
            new LearningBudget(50, TimeSpan.FromHours(1)).Start(),
            random
        );

        Assert.InRange(
            Enumerable.Range(0, 300).Average(i => Math.Pow(trees.Predict(fresh.Row(i)) - Truth(fresh, i), 2)),
            0,
            0.075
        );
    }
}
