using System.Numerics.Tensors;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>
/// How closely two fields go together in a sample. Each measure is a normalised HSIC: with a linear kernel on the ranks
/// of a number, and with the kernel that asks whether two values are the same on a category.
/// </summary>
internal static class Association
{
    /// <summary>The rank correlation of two numbers.</summary>
    public static double OfNumbers(float[] first, float[] second) =>
        first.AsSpan().ContainsAnyExcept(0f) && second.AsSpan().ContainsAnyExcept(0f)
            ? TensorPrimitives.Dot<float>(first, second)
            : double.NaN;

    /// <summary>
    /// The share of the variance of a number's ranks that lies between groups, beyond what chance puts there.
    /// </summary>
    public static double OfGroups(Groups groups, float[] ranks, double[] numbers)
    {
        (double[] sums, int[] sizes) = (new double[groups.Count], new int[groups.Count]);
        (double sum, double squares, int count) = (0, 0, 0);
        for (int row = 0; row < ranks.Length; row++)
        {
            if (groups.Of[row] is >= 0 and int group && !double.IsNaN(numbers[row]))
            {
                (sums[group], sizes[group]) = (sums[group] + ranks[row], sizes[group] + 1);
                (sum, squares, count) = (sum + ranks[row], squares + (ranks[row] * ranks[row]), count + 1);
            }
        }

        (double between, double total, int filled) = (-sum * sum / count, squares - (sum * sum / count), 0);
        for (int group = 0; group < sums.Length; group++)
        {
            (between, filled) =
                sizes[group] > 0
                    ? (between + (sums[group] * sums[group] / sizes[group]), filled + 1)
                    : (between, filled);
        }

        return filled < 2 || count < 2 * filled || total < 1e-9
            ? double.NaN
            : 1 - ((total - between) / (count - filled) / (total / (count - 1)));
    }

    /// <summary>How much likelier two events of one group are to share the second field's value than any two.</summary>
    public static double OfCategories(Groups first, Groups second)
    {
        int[] last = new int[first.Count];
        last.AsSpan().Fill(-1);
        (int pairs, int same) = (0, 0);
        for (int row = 0; row < first.Of.Length; row++)
        {
            if (first.Of[row] is >= 0 and int group && second.Of[row] is >= 0 and int value)
            {
                (pairs, same) = last[group] < 0 ? (pairs, same) : (pairs + 1, same + (last[group] == value ? 1 : 0));
                last[group] = value;
            }
        }

        double all = second.Sizes.Sum(), chance = second.Sizes.Sum(size => size * (size - 1.0)) / (all * (all - 1));
        return pairs < 20 || first.Count < 2 || chance > 0.9
            ? double.NaN
            : (((double)same / pairs) - chance) / (1 - chance);
    }

    /// <summary>
    /// Of the events in which two numbers differ: in how many the first is the smaller, and how many there are.
    /// </summary>
    public static (int Smaller, int Count) Order(double[] first, double[] second)
    {
        (int smaller, int larger) = (0, 0);
        for (int row = 0; row < first.Length; row++)
        {
            (smaller, larger) = (
                smaller + (first[row] < second[row] ? 1 : 0),
                larger + (first[row] > second[row] ? 1 : 0)
            );
        }

        return (smaller, smaller + larger);
    }

    /// <summary>The steps of a number from each event to the next of the same group.</summary>
    public static List<float> Steps(Groups groups, double[] numbers)
    {
        (double[] last, List<float> steps) = (new double[groups.Count], []);
        last.AsSpan().Fill(double.NaN);
        for (int row = 0; row < numbers.Length; row++)
        {
            if (groups.Of[row] is >= 0 and int group && !double.IsNaN(numbers[row]))
            {
                if (!double.IsNaN(last[group]))
                {
                    steps.Add((float)(numbers[row] - last[group]));
                }

                last[group] = numbers[row];
            }
        }

        return steps;
    }
}
