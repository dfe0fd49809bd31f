using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>
/// The coordinates that a fitted model lives in: the fields that have a score, unbounded, and reduced if they are many.
/// </summary>
internal sealed class ModelSpace
{
    private const int MostDimensions = 32;
    private const int ReducedDimensions = 16;

    private readonly int[] _slots, _embeddings;
    private readonly Unbounding[] _transforms;
    private readonly int[] _fieldOfColumn;
    private readonly float[] _compressed;
    private readonly PrincipalSubspace? _subspace;

    public ModelSpace(Sample training, SeededRandom random)
    {
        var fields = new ScoredFields(training);
        (_slots, _embeddings) = ([.. fields.Numbers.Select(number => number.Slot)], [.. fields.Embeddings]);
        _transforms = [.. fields.Numbers.Select(number => new Unbounding(number.Sorted))];
        _fieldOfColumn = [.. fields.Numbers.Select(number => number.Field),
            .. fields.Embeddings.SelectMany(f => Enumerable.Repeat(f, training.Encoder.Fields[f].Count))];
        _compressed = [.. _fieldOfColumn.Select((_, j) => j < _transforms.Length ? 1f : 0)];
        _subspace = _fieldOfColumn.Length > MostDimensions
            ? new PrincipalSubspace(Columns(training), ReducedDimensions, random) : null;
        Notes = _subspace is null
            ? fields.Notes
            :
            [
                .. fields.Notes,
                $"the model sees {_fieldOfColumn.Length} numbers through their {ReducedDimensions} principal components and the length of the rest",
            ];
    }

    public IReadOnlyList<string> Notes { get; }

    public Matrix Points(Sample sample) => _subspace?.Project(Columns(sample)) ?? Columns(sample);

    /// <summary>The field behind a coordinate; none once the coordinates are principal components.</summary>
    public int? FieldOf(int coordinate) => _subspace is null ? _fieldOfColumn[coordinate] : null;

    private Matrix Columns(Sample sample)
    {
        var points = new Matrix(sample.Count, _fieldOfColumn.Length);
        for (int i = 0; i < sample.Count; i++)
        {
            ReadOnlySpan<double> row = sample.Row(i);
            int column = 0;
            for (; column < _transforms.Length; column++)
            {
                points[i, column] = (float)_transforms[column].Apply(row[_slots[column]]);
            }

            foreach (int f in _embeddings)
            {
                (int start, int count) = (sample.Encoder.Fields[f].Start, sample.Encoder.Fields[f].Count);
                sample.Points.Row(i).Slice(start, count).CopyTo(points.Row(i)[column..]);
                column += count;
            }
        }

        TailCompression.Apply(points.Values, _compressed);
        return points;
    }
}
