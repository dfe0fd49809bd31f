using System.Numerics.Tensors;
using Driftd.Core.Kernels;
using Driftd.Core.Numerics;

namespace Driftd.Core.Independence;

/// <summary>
/// One side of NFSIC: the Gaussian kernel between each of J locations (a row) and each point (a column).
/// </summary>
internal sealed class LocationKernel
{
    private readonly Matrix _points, _locations, _distances, _values;
    private readonly float _precision;

    /// <param name="parameters">The locations, row after row, and then the log bandwidth.</param>
    public LocationKernel(Matrix points, PointColumns columns, ReadOnlySpan<float> parameters)
    {
        int count = (parameters.Length - 1) / points.Columns;
        (_points, _locations, _precision) =
            (points, new Matrix(count, points.Columns, parameters[..^1].ToArray()), MathF.Exp(-2 * parameters[^1]));
        (_distances, _values, Centred) =
            (new Matrix(count, points.Rows), new Matrix(count, points.Rows), new Matrix(count, points.Rows));
        for (int j = 0; j < count; j++)
        {
            columns.SquaredDistances(_locations.Row(j), 0, _distances.Row(j));
            KernelValues.Decay(_distances.Row(j), _precision / 2, _values.Row(j));
            Centre(_values.Row(j), Centred.Row(j));
        }
    }

    /// <summary>The kernel values, less their mean over the points.</summary>
    public Matrix Centred { get; }

    public static void Centre(ReadOnlySpan<float> values, Span<float> centred) =>
        TensorPrimitives.Subtract(values, TensorPrimitives.Sum(values) / values.Length, centred);

    /// <summary>
    /// Turns a gradient in the products of this side with <paramref name="other"/> into one in this side's parameters.
    /// </summary>
    public void Backpropagate(Matrix byProduct, LocationKernel other, Span<float> gradient)
    {
        var pulls = new Matrix(_values.Rows, _values.Columns);
        TensorPrimitives.Multiply(byProduct.Values, other.Centred.Values, pulls.Values);
        for (int j = 0; j < pulls.Rows; j++)
        {
            Centre(pulls.Row(j), pulls.Row(j));
        }

        TensorPrimitives.Multiply(pulls.Values, _values.Values, pulls.Values);
        Matrix towards = MatrixProduct.Multiply(pulls, _points);
        for (int j = 0; j < pulls.Rows; j++)
        {
            TensorPrimitives.MultiplyAdd(_locations.Row(j), -TensorPrimitives.Sum(pulls.Row(j)), towards.Row(j),
                gradient.Slice(j * _points.Columns, _points.Columns));
        }

        gradient[^1] = TensorPrimitives.Dot(pulls.Values, _distances.Values);
        TensorPrimitives.Multiply(gradient, _precision, gradient);
    }
}
