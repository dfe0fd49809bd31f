using Driftd.Core.Numerics;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>
/// What a detector sees of a window or a reference: a uniform sample of its events, in the order they came.
/// </summary>
/// <param name="rows">Decoded rows, as <see cref="Schema"/> lays them out.</param>
/// <param name="positions">For each row, its number in the stream.</param>
internal sealed class Sample(Encoder encoder, double[] rows, long[] positions)
{
    public Encoder Encoder => encoder;

    public Schema Schema => encoder.Schema;

    public int Count => positions.Length;

    /// <summary>The number of events that the rows were drawn from.</summary>
    public long Events { get; init; } = positions.Length;

    /// <summary>The summaries of all those events, for the detectors that asked for one.</summary>
    public IReadOnlyList<ISummary> Summaries { get; init; } = [];

    public IReadOnlyList<long> Positions => positions;

    /// <summary>The decoded rows, one after another. Shared, so never change them.</summary>
    public double[] Rows => rows;

    /// <summary>The encoded rows; always finite. Shared, so never change them.</summary>
    public Matrix Points => field ??= encoder.Encode(rows);

    public ReadOnlySpan<double> Row(int row) => rows.AsSpan(row * Schema.Width, Schema.Width);

    /// <summary>A field's value in its own units, or its category code; NaN where it is missing.</summary>
    public double Value(int row, int field) => rows[(row * Schema.Width) + Schema.Slot(field)];

    public double[] Values(int field) => [.. Enumerable.Range(0, Count).Select(row => Value(row, field))];

    public T Summary<T>()
        where T : ISummary => Summaries.OfType<T>().Single();

    /// <summary>The given rows, in the given order, with no summaries.</summary>
    public Sample Select(IReadOnlyList<int> chosen)
    {
        var selected = new double[chosen.Count * Schema.Width];
        for (int i = 0; i < chosen.Count; i++)
        {
            Row(chosen[i]).CopyTo(selected.AsSpan(i * Schema.Width));
        }

        return new Sample(encoder, selected, [.. chosen.Select(row => positions[row])]);
    }

    /// <summary>At most <paramref name="count"/> random rows, in random order.</summary>
    public Sample Shuffled(int count, SeededRandom random) => Select(random.Choose(Count, count));

    /// <summary>The sample itself if it is small enough, else that many random rows in random order.</summary>
    public Sample AtMost(int count, SeededRandom random) => Count <= count ? this : Shuffled(count, random);

    /// <summary>The rows whose numbers pass a test; the sample itself if all do.</summary>
    public Sample Where(Func<int, bool> keeps)
    {
        int[] kept = [.. Enumerable.Range(0, Count).Where(keeps)];
        return kept.Length == Count ? this : Select(kept);
    }

    /// <summary>The encoded columns of some fields.</summary>
    public Matrix PointsOf(params int[] fields) =>
        Points.SelectColumns([.. fields.SelectMany(number => encoder.Fields[number].Columns())]);
}
