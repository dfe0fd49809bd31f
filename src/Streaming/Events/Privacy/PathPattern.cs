namespace Driftd.Streaming.Events.Privacy;

/// <summary>Matches what a user wrote under <c>redact</c> with paths. Where it is in doubt it matches.</summary>
internal static class PathPattern
{
    /// <summary>Where each part of a path ends: <c>a[].b</c> has the parts <c>a</c>, <c>[]</c> and <c>.b</c>.</summary>
    public static IEnumerable<int> Ends(string path) => Enumerable.Range(1, path.Length)
        .Where(end => end == path.Length || path[end] == '.' || path.AsSpan(end).StartsWith(EventLayout.Element));

    public static bool Covers(string pattern, string path) => Ends(path).Any(end => Names(pattern, path[..end]));

    public static bool Names(string pattern, string path)
    {
        (pattern, path) = (
            Bare(pattern.EndsWith(".*", StringComparison.Ordinal) ? pattern[..^2] : pattern),
            Bare(path)
        );
        if (SchemaRules.Covers(pattern, path))
        {
            return true;
        }

        // The values of a map share one path, so to name one of its keys is to name them all.
        (string[] wanted, string[] keys) = (pattern.Split('.'), path.Split('.'));
        return wanted.Length == keys.Length
            && keys.Index()
                .All(key =>
                    (key.Index > 0 && key.Item == EventLayout.AnyKey) || SchemaRules.Covers(wanted[key.Index], key.Item)
                );
    }

    /// <summary>Whether a path, or its end, is the pattern but for a slip.</summary>
    public static bool NearlyNames(string pattern, string path)
    {
        pattern = Bare(pattern).Trim('*');
        string tail = string.Join('.', Bare(path).Split('.').TakeLast(pattern.Count('.') + 1));
        int slips = pattern.Length < 3 ? 0 : pattern.Length < 5 ? 1 : 2;
        return Math.Abs(tail.Length - pattern.Length) <= slips && Spelling.EditDistance(pattern, tail) <= slips;
    }

    /// <summary>The fields and objects that a pattern which matches nothing may have been meant for.</summary>
    public static IEnumerable<string> Meant(string pattern, IEnumerable<string> paths)
    {
        string[] places = [.. paths.SelectMany(path => Ends(path).Select(end => Bare(path[..end]))).Distinct()];
        string[] near = [.. places.Where(place => NearlyNames(pattern, place))];

        // A list of keys and values is read as an object, and so has no "value" to name.
        string[] keys = Bare(pattern).Split('.');
        int value = Array.FindIndex(keys, key =>
            key is "v" or "val" || key.EndsWith("value", StringComparison.OrdinalIgnoreCase)
        );
        string[] list =
            value > 0 ? [.. places.Where(place => Names(string.Join('.', keys[..value]), place)).Take(1)] : [];
        return near.Length + list.Length > 0 ? near.Union(list)
            : Spelling.Nearest(Bare(pattern), places) is { } nearest ? [nearest]
            : [];
    }

    private static string Bare(string path) => path.Replace(EventLayout.Element, "", StringComparison.Ordinal);
}
