using System.IO.Enumeration;
using System.IO.Hashing;
using System.Text;
using System.Text.RegularExpressions;
using Driftd.Streaming.Events;

namespace Driftd.Daemon.Configuration;

/// <summary>
/// Topics that each get a monitor: names, patterns with <c>*</c>, and regular expressions that start with <c>^</c>.
/// </summary>
internal sealed record TopicSet
{
    private const int LongestName = 64;

    // Those of Kafka, the registry, Connect, Streams and MirrorMaker, and workers' panes.
    private static readonly string[] Internal =
    [
        "_*", "*connect-configs", "*connect-offsets", "*connect-status", "*-changelog", "*-repartition", "*.internal",
        "heartbeats", "*.heartbeats", "driftd-*-panes", "driftd-*-panes-control",
    ];

    private readonly string[] _names;
    private readonly Predicate<string>[] _patterns, _excluded;

    private TopicSet(IReadOnlyList<string> entries, IEnumerable<string> excluded)
    {
        _names = [.. entries.Where(entry => !IsPattern(entry))];
        _patterns = [.. entries.Where(IsPattern).Select(Matcher)];
        _excluded = [.. Internal.Concat(excluded).Select(Matcher)];
    }

    /// <summary>What its monitors' names start with.</summary>
    public string Prefix { get; init; } = "";

    /// <summary>Null if the entries name a single topic.</summary>
    public static TopicSet? Of(IReadOnlyList<string> entries, params IEnumerable<string> excluded) =>
        entries.Count == 0 || entries.Contains("")
            ? throw new InputException("name a topic, or a pattern such as orders-*")
        : entries is [string only] && !IsPattern(only) ? null
        : new TopicSet(entries, excluded);

    /// <summary>A topic that is named is chosen even if it is internal or missing.</summary>
    public IEnumerable<string> Choose(IEnumerable<string> existing) => _names.Union(existing.Where(topic =>
        Array.Exists(_patterns, matches => matches(topic)) && !Array.Exists(_excluded, matches => matches(topic))));

    /// <summary>A name that has to be changed ends in a hash, so that no two topics share one.</summary>
    public string MonitorOf(string topic)
    {
        string whole = Prefix + topic, name = MonitorReader.NameFrom(whole);
        return name == whole
            ? name
            : $"{name[..Math.Min(name.Length, LongestName - 9)]}-{XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(topic)):x8}";
    }

    private static bool IsPattern(string entry) => entry.StartsWith('^') || entry.Contains('*');

    private static Predicate<string> Matcher(string entry)
    {
        try
        {
            return entry.StartsWith('^') ? new Regex(entry, RegexOptions.NonBacktracking).IsMatch
                : topic => FileSystemName.MatchesSimpleExpression(entry, topic, ignoreCase: false);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException($"'{entry}' cannot be used as a regular expression: {error.Message}", error);
        }
    }
}
