using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>When a sign that is off becomes a break.</summary>
/// <param name="For">How many windows in a row it takes.</param>
internal sealed record BreakRules(int For, Calendar Calendar)
{
    public IReadOnlyList<FieldRule> Fields { get; init; } = [];

    public int LeastHistory { get; init; } = SignModel.LeastHistory;

    /// <summary>
    /// What the surprise that a break needs is multiplied by, where the history is less sure than it looks.
    /// </summary>
    public double Caution { get; init; } = 1;

    /// <summary>The signs of a field that may break; by default all.</summary>
    public Func<FieldHistory, SignWatch, bool> Counts { get; init; } = (_, _) => true;

    /// <summary>Whether breaks carry what the web page draws.</summary>
    public bool GivesEvidence { get; init; }

    /// <summary>Whether that includes events.</summary>
    public bool ShowsEvents { get; init; }

    /// <summary>Whether events have a partition and an offset to fetch them by.</summary>
    public bool HasOffsets { get; init; }

    /// <summary>The terms for one subject, by what the user said of it.</summary>
    public Terms TermsFor(string subject, in Terms terms)
    {
        if (Fields.Count == 0)
        {
            return terms;
        }

        FieldRule rule = FieldRule.For(Fields, subject);
        (double threshold, double strictness) = rule.Sensitivity switch
        {
            Sensitivity.Low => (1.5, 2.0),
            Sensitivity.High => (0.7, 0.5),
            _ => (1.0, 1.0),
        };
        int only = rule.Only switch { Direction.Rises => 1, Direction.Falls => -1, _ => 0 };
        return terms with { Threshold = terms.Threshold * threshold, Strictness = strictness, Only = only };
    }
}
