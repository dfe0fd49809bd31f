using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.TwoSample.Locations;

/// <summary>
/// The features of the SCF test on centred points: k(x, 0) sin(v · x) and k(x, 0) cos(v · x) for each frequency v.
/// </summary>
internal sealed class SmoothCharacteristicFeatures(Matrix points) : ILocationFeatures
{
    // Frequencies are stored divided by this, so that one step of the ascent turns them about as far as it moves a
    // location.
    private const float Unit = 4;

    private readonly PointColumns _columns = new(points);
    private readonly Lazy<PackedMatrix> _packed = new(() => new PackedMatrix(points));
    private readonly float[] _squaredNorms =
        [.. Enumerable.Range(0, points.Rows).Select(i => TensorPrimitives.SumOfSquares(points.Row(i)))];

    public Matrix Evaluate(LocationParameters at)
    {
        var features = new Matrix(2 * at.Locations.Rows, points.Rows);
        float[] envelope = new float[points.Rows], angles = new float[points.Rows];
        KernelValues.Decay(_squaredNorms, at.InverseVariance / 2, envelope);
        for (int j = 0; j < at.Locations.Rows; j++)
        {
            Span<float> sines = features.Row(2 * j), cosines = features.Row((2 * j) + 1);
            _columns.Dots(at.Locations.Row(j), 0, angles);
            TensorPrimitives.Multiply(angles, Unit, angles);
            TensorPrimitives.SinCos(angles, sines, cosines);
            TensorPrimitives.Multiply(sines, envelope, sines);
            TensorPrimitives.Multiply(cosines, envelope, cosines);
        }

        return features;
    }

    public LocationParameters Backward(LocationParameters at, Matrix features, Matrix gradient)
    {
        var turns = new Matrix(at.Locations.Rows, points.Rows);
        float logBandwidth = 0;
        for (int j = 0; j < turns.Rows; j++)
        {
            Span<float> sines = features.Row(2 * j), cosines = features.Row((2 * j) + 1), turn = turns.Row(j);
            Span<float> bySine = gradient.Row(2 * j), byCosine = gradient.Row((2 * j) + 1);
            for (int i = 0; i < turn.Length; i++)
            {
                turn[i] = Unit * ((bySine[i] * cosines[i]) - (byCosine[i] * sines[i]));
                logBandwidth += ((bySine[i] * sines[i]) + (byCosine[i] * cosines[i])) * _squaredNorms[i];
            }
        }

        return new LocationParameters(
            MatrixProduct.Multiply(turns, _packed.Value),
            [logBandwidth * at.InverseVariance]
        );
    }

    // The envelope stays wide enough to see all the data, however fine the frequencies are.
    public LocationParameters Start(int locations, double scale, SeededRandom random) =>
        new(Matrix.Create(locations, points.Columns, (_, _) => random.NextGaussian() / (Unit * scale)),
            [(float)Math.Log(Math.Max(1, scale))]);
}
