using System.Runtime.CompilerServices;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>The events of a sample in which a field stands out in one way, or nearly does.</summary>
/// <param name="events">The size of the sample.</param>
internal sealed class Marks(int events)
{
    // A segment that always lies at the edge of the highest tenth crosses it by chance, so being near is marked too.
    private const double NearEdge = 0.75;

    // A mark is a row, and in its lowest bit whether it is beyond the edge.
    private readonly int[] _marks = new int[events + 1];

    /// <summary>How many are beyond the edge or near it.</summary>
    public int Near { get; private set; }

    public int Beyond { get; private set; }

    public void Find(Standout how, FieldHistory field, SampleTable sample)
    {
        (Near, Beyond) = (0, 0);
        if (how == Standout.Missing)
        {
            FindMissing(field.Now!.Present < sample.Window.Events ? sample.Column(field.Now) : []);
        }
        else if (field.IsMeasure)
        {
            (int side, double edge) = how == Standout.High ? (1, field.Levels.High) : (-1, field.Levels.Low);
            FindFar(
                sample.Numbers(field.Now!),
                side,
                side * double.Lerp(field.Levels.Middle, edge, NearEdge),
                side * edge
            );
        }
    }

    /// <summary>Counts the marks of each group, after those of the events that are in none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Count(Groups groups, Span<(int Near, int Beyond)> counts)
    {
        counts[..(groups.Count + 1)].Clear();
        int[] groupOf = groups.Of;
        foreach (int mark in _marks.AsSpan(0, Near))
        {
            ref (int Near, int Beyond) count = ref counts[groupOf[mark >> 1] + 1];
            count.Near++;
            count.Beyond += mark & 1;
        }
    }

    private void FindMissing(int[] cells)
    {
        for (int row = 0; row < cells.Length; row++)
        {
            _marks[Near] = (2 * row) + 1;
            Near += cells[row] < 0 ? 1 : 0;
        }

        Beyond = Near;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindFar(double[] numbers, double side, double near, double edge)
    {
        (int[] marks, int count, int beyond) = (_marks, 0, 0);
        for (int row = 0; row < numbers.Length; row++)
        {
            // Every row is written and few are kept, which is quicker than a branch that cannot be foreseen.
            double value = side * numbers[row];
            int isBeyond = value > edge ? 1 : 0;
            marks[count] = (2 * row) + isBeyond;
            count += value > near ? 1 : 0;
            beyond += isBeyond;
        }

        (Near, Beyond) = (count, beyond);
    }
}
