using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.Tests.Resampling;

public class QuadraticFormsTests
{
    [Theory]
    [InlineData(2, 1)]
    [InlineData(50, 40)]
    [InlineData(530, 35)]
    [InlineData(2, 200)]
    [InlineData(51, 99)]
    [InlineData(601, 130)]
    public void Agrees_with_the_plain_double_sum(int size, int resamples)
    {
        var random = new SeededRandom(size);
        Matrix points = random.Gaussians(size, 3), signs = Resamples.Signs(size, resamples, random);

        double[][] table = QuadraticForms.Evaluate(new TwoGaussians(points), signs);

        foreach ((int kernel, int b) in new[] { (0, 0), (1, 1), (1, resamples) })
        {
            double plain = 0;
            for (int i = 0; i < size; i++)
            {
                for (int j = 0; j < size; j++)
                {
                    double squared = Enumerable.Range(0, 3).Sum(c => Math.Pow(points[i, c] - points[j, c], 2));
                    plain += i == j ? 0 : signs[i, b] * signs[j, b] * Math.Exp(-(kernel + 1) * squared);
                }
            }

            Assert.Equal(plain, table[kernel][b], 1e-3 + (1e-5 * Math.Abs(plain)));
        }
    }

    private sealed class TwoGaussians(Matrix points) : IPairTerms
    {
        private readonly PointColumns _columns = new(points);

        public int Size => points.Rows;

        public int Kernels => 2;

        public void Fill(int row, int first, int count, Span<float> terms)
        {
            _columns.SquaredDistances(points.Row(row), first, terms[..count]);
            KernelValues.Decay(terms[..count], 2, terms[QuadraticForms.PieceLength..]);
            KernelValues.Decay(terms[..count], 1, terms);
        }
    }
}
