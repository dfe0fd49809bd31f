namespace Driftd.Streaming.Events;

/// <summary>Finds what a mistyped name was meant to be.</summary>
internal static class Spelling
{
    private const int LongestCompared = 100;

    /// <summary>"; did you mean 'x'?" for the nearest known name, or the list of them if none is near.</summary>
    public static string Hint(string name, IEnumerable<string> known)
    {
        string[] names = [.. known];
        return Nearest(name, names) is { } nearest ? $"; did you mean '{nearest}'?"
            : names.Length == 0 ? "" : $"; expected one of: {string.Join(", ", names.Take(40))}";
    }

    /// <summary>The nearest known name, or null if none is near.</summary>
    public static string? Nearest(string name, IEnumerable<string> known)
    {
        string? nearest =
            name.Length > LongestCompared ? null : known.MinBy(candidate => EditDistance(name, candidate));
        return nearest is not null && EditDistance(name, nearest) <= Math.Max(2, name.Length / 3) ? nearest : null;
    }

    public static int EditDistance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        for (int i = 1; i <= a.Length; i++)
        {
            int diagonal = row[0];
            row[0] = i;
            for (int j = 1; j <= b.Length; j++)
            {
                int replace = diagonal + (char.ToLowerInvariant(a[i - 1]) == char.ToLowerInvariant(b[j - 1]) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replace, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}
