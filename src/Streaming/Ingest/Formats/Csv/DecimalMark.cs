using System.Text.RegularExpressions;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Csv;

/// <summary>Decides, once for a whole table, whether its decimal mark is a comma or a point.</summary>
internal static partial class DecimalMark
{
    public static bool IsComma(IEnumerable<string> cells, byte separator, string name)
    {
        (int comma, int point, string? ambiguous) = (0, 0, null);
        foreach (
            Match number in cells
                .Where(cell => cell.Length < LocalNumber.Longest)
                .Select(cell => Marked().Match(cell))
                .Where(match => match.Success)
        )
        {
            (string whole, bool isComma) = (number.Groups["whole"].Value, number.Groups["mark"].Value == ",");
            bool repeated = whole.Contains(isComma ? ',' : '.'), grouped = number.Groups["rest"].Length == 3;
            if (grouped && whole.Length is >= 1 and <= 3 && whole[0] != '0')
            {
                ambiguous ??= isComma ? number.Value : null;
            }
            else if (!repeated || grouped)
            {
                // A mark that comes twice groups thousands, so the decimal mark is the other one.
                (comma, point) = isComma != repeated ? (comma + 1, point) : (comma, point + 1);
            }
        }

        return comma + point > 0 || ambiguous is null ? comma > point
            : separator == ';' ? true
            : throw new InputException(
                $"{name}: in '{ambiguous}' the comma could be a decimal mark or group thousands; save the numbers with a decimal point and no grouping"
            );
    }

    [GeneratedRegex(
        @"^[-+−($€£ ]*(?<whole>[0-9][0-9.,' \u00A0\u202F]*)?(?<mark>[.,])(?<rest>[0-9]+)(?:[eE][-+]?[0-9]+)?[)%$€£ \u00A0]*$"
    )]
    private static partial Regex Marked();
}
