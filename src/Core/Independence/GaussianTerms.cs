using Driftd.Core.Kernels;
using Driftd.Core.Numerics;
using Driftd.Core.Resampling;

namespace Driftd.Core.Independence;

/// <summary>The Gaussian kernel between the rows of a sample, at several bandwidths.</summary>
internal sealed class GaussianTerms : IPairTerms
{
    private readonly Matrix _points;
    private readonly PointColumns _columns;
    private readonly float[] _rates;

    public GaussianTerms(Matrix points, IReadOnlyList<double> bandwidths)
    {
        Arguments.RequireBandwidths(bandwidths, nameof(bandwidths));

        (_points, _columns, _rates) = (points, new PointColumns(points),
            [.. bandwidths.Select(bandwidth => (float)(0.5 / (bandwidth * bandwidth)))]);
    }

    public int Size => _points.Rows;

    public int Kernels => _rates.Length;

    public void Fill(int row, int first, int count, Span<float> terms)
    {
        // The distances stand in the first piece, which is therefore overwritten last.
        _columns.SquaredDistances(_points.Row(row), first, terms[..count]);
        for (int k = _rates.Length - 1; k >= 0; k--)
        {
            KernelValues.Decay(terms[..count], _rates[k], terms[(k * QuadraticForms.PieceLength)..]);
        }
    }
}
