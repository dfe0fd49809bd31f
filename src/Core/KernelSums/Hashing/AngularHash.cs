using Driftd.Core.Numerics;

namespace Driftd.Core.KernelSums.Hashing;

/// <summary>
/// The signs of random projections about a centre, read as a Gray code, so that neighbouring keys differ in one sign.
/// </summary>
internal sealed class AngularHash(double[] centre, int bits, SeededRandom random)
{
    private readonly PackedMatrix _lines = new(random.Gaussians(centre.Length, bits));

    public int[] Keys(Matrix points)
    {
        Matrix projections = MatrixProduct.Multiply(
            Matrix.Create(points.Rows, points.Columns, (i, j) => points[i, j] - centre[j]), _lines);
        var keys = new int[points.Rows];
        for (int i = 0; i < keys.Length; i++)
        {
            foreach (float projection in projections.Row(i))
            {
                keys[i] = (keys[i] << 1) | ((keys[i] & 1) ^ (projection > 0 ? 1 : 0));
            }
        }

        return keys;
    }
}
