using System.Globalization;
using System.Text.RegularExpressions;
using Driftd.Core.Models;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Detectors.GoodnessOfFit;

/// <summary>
/// Reads a declared model: <c>lognormal(3, 0.5)</c>, or a mixture such as <c>0.9 * normal(0, 1) + 0.1 * normal(6,
/// 2)</c>.
/// </summary>
internal static partial class ModelDeclaration
{
    private const int LongestText = 2000;
    private const double WeightTolerance = 0.011;

    /// <exception cref="InputException">The text is no model; the message names the field and the cause.</exception>
    public static DeclaredDistribution Parse(string field, string text) =>
        Parse(text, cause => new InputException($"model: {field}: {cause}"));

    /// <param name="problem">Makes the exception for a cause, and says where the text stands.</param>
    public static DeclaredDistribution Parse(string text, Func<string, InputException> problem)
    {
        if (text.Length > LongestText)
        {
            throw problem($"a model may have at most {LongestText} characters");
        }

        var terms = new List<(double? Weight, DistributionTerm Term)>();
        for (int at = 0; terms.Count == 0 || at < text.Length;)
        {
            Match match = Term().Match(text, at);
            if (!match.Success || match.Groups["plus"].Success != terms.Count > 0)
            {
                throw problem(
                    $"cannot read '{text[at..].Trim()}'; write a model like lognormal(3, 0.5) or 0.9 * normal(0, 1) + 0.1 * normal(6, 2)"
                );
            }

            double? weight = match.Groups["weight"].Success ? Number(match.Groups["weight"].Value, problem) : null;
            terms.Add((weight, Create(match.Groups["name"].Value, match.Groups["parameters"].Value, problem)));
            at += match.Length;
        }

        if (terms.Count > 1 && terms.Any(term => term.Weight is not > 0))
        {
            throw problem("each part of a mixture needs a weight above 0, as in 0.9 * normal(0, 1)");
        }

        double total = terms.Sum(term => term.Weight ?? 1);
        return Math.Abs(total - 1) <= WeightTolerance
            ? new DeclaredDistribution([.. terms.Select(term => ((term.Weight ?? 1) / total, term.Term))])
            : throw problem($"the weights must add up to 1, not {Figures.Number(total)}");
    }

    private static DistributionTerm Create(string name, string parameters, Func<string, InputException> problem)
    {
        ModelFamily family = ModelFamily.All.FirstOrDefault(known =>
            known.Name.Equals(name, StringComparison.OrdinalIgnoreCase)
        )
            ?? throw problem(
                $"there is no family '{name}'{Spelling.Hint(name, ModelFamily.All.Select(known => known.Name))}"
            );
        double[] values = string.IsNullOrWhiteSpace(parameters) ? []
            : [.. parameters.Split(',').Select(value => Number(value, problem))];
        if (values.Length != family.Parameters.Length)
        {
            throw problem(
                $"{family.Usage} takes {family.Parameters.Length} {(family.Parameters.Length == 1 ? "number" : "numbers")}, not {values.Length}"
            );
        }

        return family.Allows(values) ? family.Create(values) : throw problem($"{family.Usage} needs {family.Rule}");
    }

    private static double Number(string text, Func<string, InputException> problem) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value)
            ? value
            : throw problem($"'{text.Trim()}' is not a finite number");

    [GeneratedRegex(
        @"\G(?>\s*)(?<plus>\+)?(?>\s*)((?<weight>(?>[-0-9.]+([eE][-+]?[0-9]+)?))(?>\s*)\*?(?>\s*))?(?<name>[A-Za-z][\w-]*)\s*\((?<parameters>[^()]*)\)\s*"
    )]
    private static partial Regex Term();
}
