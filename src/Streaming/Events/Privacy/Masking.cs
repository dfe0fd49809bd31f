using System.Globalization;
using System.Text.RegularExpressions;

namespace Driftd.Streaming.Events.Privacy;

/// <summary>
/// Masks what looks like an e-mail address, a phone or card number or a token, wherever it stands in a text.
/// </summary>
internal static partial class Masking
{
    public static string Apply(string text)
    {
        text = Credential().Replace(text, "(token)");
        text = Email().Replace(text, "(e-mail)");
        text = LongWord().Replace(text, word => IsRandom(word.ValueSpan) ? "(token)" : word.Value);
        text = Digits().Replace(text, digits => IsCard(digits.Value) ? "(card)" : digits.Value);
        text = CardAsFloat().Replace(text, "(card)");
        return Phone()
            .Replace(text, phone => phone.Value.Count(char.IsAsciiDigit) is >= 9 and <= 15 ? "(phone)" : phone.Value);
    }

    /// <summary>A number as long as a card's keeps only its first digits. Times in milliseconds start with 1.</summary>
    public static double Apply(double number) =>
        number is >= 2e12 and < 7e18 && number / Math.Pow(10, Math.Floor(Math.Log10(number))) is >= 2 and < 7
            ? Coarse(number)
            : number;

    public static double Coarse(double number) =>
        double.Parse(number.ToString("G4", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>
    /// Tells a token from a long name by how often it changes between capitals, small letters and digits.
    /// </summary>
    private static bool IsRandom(ReadOnlySpan<char> word)
    {
        static int ClassOf(char letter) =>
            char.IsAsciiLetterUpper(letter) ? 1
            : char.IsAsciiLetterLower(letter) ? 2
            : char.IsAsciiDigit(letter) ? 4
            : 0;
        int changes = 0, classes = ClassOf(word[0]);
        for (int i = 1; i < word.Length; i++)
        {
            // A capital and then a small letter is how a word starts.
            (int before, int now) = (ClassOf(word[i - 1]), ClassOf(word[i]));
            changes += before != now && before * now != 0 && (before, now) != (1, 2) ? 1 : 0;
            classes |= now;
        }

        return (classes & 3) == 3 && changes >= 0.24 * word.Length;
    }

    // Luhn's check digit. No card starts with 1, as times in milliseconds do.
    private static bool IsCard(string text)
    {
        int[] digits = [.. text.Where(char.IsAsciiDigit).Select(digit => digit - '0').Reverse()];
        return digits.Select((digit, i) => i % 2 == 0 ? digit : (2 * digit / 10) + (2 * digit % 10)).Sum() % 10 == 0;
    }

    [GeneratedRegex(
        """
        \beyJ[\w-]{8,}(\.[\w-]*){0,2}                                  # a JSON web token
        | (?<=\b(Bearer|Basic)\ )(?=[A-Za-z]*[0-9=_.-])[\w.~+/=-]{12,}
        | \b([srp]k_(live|test)_|sk-|gh[pousr]_|github_pat_|glpat-|xox[a-z]-)[\w-]{12,}
        | \b(AKIA|ASIA)[A-Z0-9]{16}\b
        | (?<=(?i:token|secret|password|api_?key|signature)=)[^\s&;,"]+   # in a query or a connection string
        | (?<=://[^\s/:@]{1,64}:)[^\s/@]+(?=@)                         # the password in a URL
        | \b(?=[0-9]*[a-fA-F])[0-9a-fA-F]{32,}\b
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Credential();

    [GeneratedRegex(@"(?<![\w.%+-])[\w.%+-]+(@|%40)[\w-]+(\.[\w-]+)*\.\p{L}{2,}")]
    private static partial Regex Email();

    [GeneratedRegex("[A-Za-z0-9+/_-]{24,}={0,2}")]
    private static partial Regex LongWord();

    [GeneratedRegex(
        @"(?<![\w.-])([2-6][0-9]{12,18}|[2-6][0-9]{3}([ -][0-9]{4,6}){2}([ -][0-9]{1,4})?)(?![\w-]|\.[0-9])"
    )]
    private static partial Regex Digits();

    // A card number that was sent as a number has lost its check digit by the time it is shown.
    [GeneratedRegex(@"(?<![\w.])[2-6]\.[0-9]{11,}E\+15")]
    private static partial Regex CardAsFloat();

    [GeneratedRegex(
        """
        (?<![\w.+-])(
          \+[1-9][0-9]*([ .-]?\([0-9]+\))?([ .-]?[0-9]){4,14}     # with a country code
          | (1[ .-])?(\([0-9]{3}\)\ ?|[0-9]{3}[ .-])[0-9]{3}[ .-][0-9]{4}
          | \(?0[1-9][0-9]{0,3}\)?([ /][0-9]{2,8}){1,4}           # with a trunk prefix
          | 0[1-9][0-9]{8,9}
        )(?![\w:/-]|\.[0-9])
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Phone();
}
