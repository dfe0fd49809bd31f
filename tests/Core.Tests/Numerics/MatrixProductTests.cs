using Driftd.Core.Numerics;

namespace Driftd.Core.Tests.Numerics;

public class MatrixProductTests
{
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(7, 3, 33)]
    [InlineData(13, 300, 17)]
    [InlineData(401, 257, 95)]
    public void Agrees_with_three_plain_loops(int rows, int depth, int columns)
    {
        var random = new SeededRandom(rows);
        Matrix a = random.Gaussians(rows, depth), b = random.Gaussians(depth, columns);

        Matrix product = MatrixProduct.Multiply(a, b);

        Matrix plain = Matrix.Create(rows, columns, (i, j) =>
            Enumerable.Range(0, depth).Sum(k => (double)a[i, k] * b[k, j])
        );
        Assert.Equal(plain.Values, product.Values, (x, y) => Math.Abs(x - y) < 1e-3);
    }
}
