using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>What the user says about paging for some fields. What is left null falls to the rule before.</summary>
/// <param name="Pattern">A name or a pattern with <c>*</c>; "*" is the whole monitor.</param>
internal sealed record FieldRule(string Pattern)
{
    public Sensitivity? Sensitivity { get; init; }

    /// <summary>The only way in which a level or a share counts as broken.</summary>
    public Direction? Only { get; init; }

    public bool? Pages { get; init; }

    /// <summary>All the rules that cover a field, as one. Later ones win.</summary>
    public static FieldRule For(IReadOnlyList<FieldRule> rules, string field) =>
        rules.Where(rule => rule.Pattern == "*" || SchemaRules.Covers(rule.Pattern, field)).Aggregate(
            new FieldRule(field),
            (all, rule) => all with
            {
                Sensitivity = rule.Sensitivity ?? all.Sensitivity,
                Only = rule.Only ?? all.Only,
                Pages = rule.Pages ?? all.Pages,
            });
}

internal enum Sensitivity
{
    Low,
    Normal,
    High,
}
