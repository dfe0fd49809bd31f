using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample;

/// <summary>Each side cut at random into rows to learn from and rows to test, which never overlap.</summary>
internal sealed record Split(Matrix TrainX, Matrix TrainY, Matrix TestX, Matrix TestY)
{
    /// <summary>The fewest rows of a side that are worth splitting.</summary>
    public const int LeastRows = 20;

    /// <summary>
    /// Half of each side is for learning, up to <paramref name="trainingRows"/>; the rest is tested, up to
    /// <paramref name="testRows"/>.
    /// </summary>
    public static Split Of(Matrix x, Matrix y, int trainingRows, int testRows, SeededRandom random)
    {
        Samples.Check(x, y, LeastRows);
        ArgumentOutOfRangeException.ThrowIfLessThan(trainingRows, LeastRows / 2);
        (Matrix Train, Matrix Test) Cut(Matrix side)
        {
            int train = Math.Min(trainingRows, side.Rows / 2);
            int[] order = random.Choose(side.Rows, train + Math.Min(testRows, side.Rows - train));
            return (side.SelectRows(order.AsSpan(0, train)), side.SelectRows(order.AsSpan(train)));
        }

        (Matrix trainX, Matrix testX) = Cut(x);
        (Matrix trainY, Matrix testY) = Cut(y);
        return new Split(trainX, trainY, testX, testY);
    }
}
