using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.TestSupport;

/// <summary>
/// Runs a detector on rows of numbers as <c>driftd compare</c> does, with no files. The fields are c1, c2 and so on.
/// </summary>
internal static class DetectorTrial
{
    public static Detection Run(
        DetectorSettings settings,
        double[][] reference,
        double[][] window,
        long seed,
        IReadOnlyList<Field> fields = null
    )
    {
        var schema = new Schema(fields ?? [.. reference[0].Select((_, j) => new Field($"c{j + 1}", FieldKind.Number))]);
        Encoder encoder = EncoderFitting.Fit(schema, [.. reference.SelectMany(row => row)]);
        var random = new SeededRandom(seed);
        SummaryFactory factory = settings.Info.PlanSummary?.Invoke(SampleOf(encoder, reference), settings, random);
        Sample Summarised(double[][] rows, long first)
        {
            ISummary summary = factory?.Invoke(random.NextInt64());
            summary?.Add(SampleOf(encoder, rows).Points.Values);
            return SampleOf(encoder, rows, first, summary);
        }

        return settings
            .Info.Fit(Summarised(reference, 0), settings, random)
            .Test(Summarised(window, reference.Length), random);
    }

    public static Sample SampleOf(Encoder encoder, double[][] rows, long first = 0, ISummary summary = null) =>
        new(encoder, [.. rows.SelectMany(row => row)], [.. rows.Select((_, i) => first + i)])
        {
            Summaries = summary is null ? [] : [summary],
        };

    public static double[][] Rows(Matrix matrix) =>
        [
            .. Enumerable
                .Range(0, matrix.Rows)
                .Select(i => matrix.Row(i).ToArray().Select(value => (double)value).ToArray()),
        ];

    /// <summary>Two disjoint random sets of <paramref name="size"/> rows.</summary>
    public static (T[] First, T[] Second) Halves<T>(T[] rows, int size, SeededRandom random)
    {
        T[] chosen = [.. random.Choose(rows.Length, 2 * size).Select(i => rows[i])];
        return (chosen[..size], chosen[size..]);
    }
}
