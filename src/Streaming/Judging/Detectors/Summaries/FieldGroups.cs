using Driftd.Core.Numerics;
using Driftd.Core.Subspaces;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Streaming.Judging.Detectors.Summaries;

/// <summary>Two groups of fields with none in common, by their numbers.</summary>
internal sealed record FieldGroups(int[] First, int[] Second)
{
    private const int MostColumnsOfAField = 16;

    /// <summary>
    /// The groups that the options name; else the target and prediction against the rest; else a split that parts
    /// related fields.
    /// </summary>
    public static FieldGroups Choose(Sample rows, DetectorSettings settings)
    {
        Schema schema = rows.Schema;
        int[] Named(string option) =>
            [.. DetectorOption.Items(settings.Text(option))
                .Select(name => schema.Find(name, $"{settings.Name}: {option}")).Distinct()];
        int[] Others(int[] group) => [.. Enumerable.Range(0, schema.Fields.Count).Except(group)];

        int[] first = Named("first"), second = Named("second");
        if (first.Intersect(second).ToArray() is [int shared, ..])
        {
            throw new InputException($"{settings.Name}: '{schema.Fields[shared].Name}' is in both first and second");
        }

        if (first.Length + second.Length == 0)
        {
            second =
            [
                .. new[]
                {
                    (Name: settings.Target, Setting: "target"),
                    (Name: settings.Prediction, Setting: "prediction"),
                }
                    .Where(field => field.Name is not null)
                    .Select(field => schema.Find(field.Name!, field.Setting))
                    .Distinct(),
            ];
            second = second.Length == 0 ? Split(rows) : second.Length == schema.Fields.Count ? second[..1] : second;
        }

        var groups = new FieldGroups(
            first.Length > 0 ? first : Others(second),
            second.Length > 0 ? second : Others(first)
        );
        return groups.First.Length > 0 && groups.Second.Length > 0 ? groups
            : throw new CannotRunException("needs two groups with at least one field in each");
    }

    /// <summary>A greedy maximum cut: each field joins the group that it is less correlated with.</summary>
    private static int[] Split(Sample rows)
    {
        double[,] affinity = Affinities(rows);
        int[] fields = [.. Enumerable.Range(0, rows.Schema.Fields.Count)];
        List<int> first = [], second = [];
        foreach (int field in fields.OrderByDescending(field =>
            fields.Where(other => other != field).Sum(other => affinity[field, other])))
        {
            double Pull(List<int> group) => group.Sum(other => affinity[field, other] + 1e-9);
            (Pull(first) <= Pull(second) ? first : second).Add(field);
        }

        return [.. second.Order()];
    }

    /// <summary>For each two fields, the largest squared correlation between their columns.</summary>
    private static double[,] Affinities(Sample rows)
    {
        (int Field, int Column)[] columns =
            [.. rows.Encoder.Fields.SelectMany((encoding, field) =>
                encoding.Columns().Take(MostColumnsOfAField).Select(column => (field, column)))];
        double[] means = rows.Points.ColumnMeans();
        Matrix centred = Matrix.Create(rows.Count, columns.Length, (i, j) =>
            rows.Points[i, columns[j].Column] - means[columns[j].Column]);
        Matrix covariance = ExactComponents.Covariance(centred, centred);
        var affinity = new double[rows.Schema.Fields.Count, rows.Schema.Fields.Count];
        for (int a = 0; a < columns.Length; a++)
        {
            for (int b = 0; b < columns.Length; b++)
            {
                ref double largest = ref affinity[columns[a].Field, columns[b].Field];
                largest = Math.Max(
                    largest, Math.Pow(covariance[a, b], 2) / Math.Max(1e-12, covariance[a, a] * covariance[b, b]));
            }
        }

        return affinity;
    }
}
