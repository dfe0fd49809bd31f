using Driftd.Core.Models;
using Driftd.Core.Numerics;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Charts;

/// <summary>
/// Projects some events of the reference and of a window on the two principal axes that they have together.
/// </summary>
internal sealed class Projector(Sample reference)
{
    public const int PointsEach = 100;

    private const int MostColumns = 2048;

    // Stretching the fields that drifted turns the axes towards the change.
    private const float DriftWeight = 3;

    private readonly Sample _reference = reference.Shuffled(PointsEach, new SeededRandom(0));

    /// <param name="fields">The fields that may be shown, most drifted first.</param>
    public Projection? Project(Sample window, IReadOnlyList<(int Number, bool Drift)> fields)
    {
        (int Field, int Column, float Weight)[] columns =
        [
            .. fields
                .SelectMany(field =>
                    _reference
                        .Encoder.Fields[field.Number]
                        .Columns()
                        .Select(column => (field.Number, column, field.Drift ? DriftWeight : 1))
                )
                .Take(MostColumns),
        ];
        if (columns.Length < 2)
        {
            return null;
        }

        var random = new SeededRandom(0);
        Matrix both = Matrix.Stack(_reference.Points, window.Shuffled(PointsEach, random).Points);
        Matrix points = Matrix.Create(both.Rows, columns.Length, (i, j) =>
            both[i, columns[j].Column] * columns[j].Weight
        );
        Matrix projected = new PrincipalSubspace(points, rank: 2, random).Project(points).Transpose(),
            covariances = MatrixProduct.Multiply(projected, points);

        (string Name, int[] Places) Axis(int axis)
        {
            // An axis is turned to rise with its heaviest column, so that it does not flip from window to window.
            int heaviest = Enumerable.Range(0, columns.Length).MaxBy(j => Math.Abs(covariances[axis, j]));
            float[] values =
            [
                .. projected.Row(axis).ToArray().Select(value => covariances[axis, heaviest] < 0 ? -value : value),
            ];
            (float least, float range) = (values.Min(), values.Max() - values.Min());
            return (
                _reference.Schema.Fields[columns[heaviest].Field].Name,
                [.. values.Select(value => range > 0 ? (int)MathF.Round(100 * (value - least) / range) : 50)]
            );
        }

        ((string across, int[] x), (string up, int[] y)) = (Axis(0), Axis(1));
        int[][] pairs = [.. x.Zip(y, (first, second) => new[] { first, second })];
        return new Projection(across, up, pairs[.._reference.Count], pairs[_reference.Count..]);
    }
}
