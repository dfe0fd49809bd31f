using System.Globalization;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.Detectors;

/// <summary>
/// A detector as the user chose it: its options, and what the monitor or command tells every detector.
/// </summary>
internal sealed record DetectorSettings(DetectorInfo Info)
{
    /// <summary>
    /// The level that the p-value will be held against. Resampling may stop once it is surely missed.
    /// </summary>
    public double Alpha { get; init; } = 0.05;

    /// <summary>True in a monitor, where neighbouring rows may be alike and every window must be cheap.</summary>
    public bool Streaming { get; init; }

    /// <summary>
    /// True in a monitor where no backtest stands behind the p-value, which has to reach alpha by itself.
    /// </summary>
    public bool DecidesAlone { get; init; }

    /// <summary>The field that the others predict.</summary>
    public string? Target { get; init; }

    /// <summary>The field that holds a model's prediction of the target.</summary>
    public string? Prediction { get; init; }

    /// <summary>A declared distribution for each named field, such as <c>lognormal(3, 0.5)</c>.</summary>
    public IReadOnlyDictionary<string, string> Model { get; init; } = new Dictionary<string, string>();

    public IReadOnlyDictionary<string, string> Options { get; private init; } = new Dictionary<string, string>();

    public string Name => Info.Name;

    public bool IsPrivate => Info.IsPrivate(this);

    /// <summary>These settings with one option checked and set.</summary>
    public DetectorSettings With(string name, string value)
    {
        DetectorOption option = Info.Options.FirstOrDefault(known => known.Name == name)
            ?? throw new InputException(
                $"{Name} has no option '{name}'{Spelling.Hint(name, Info.Options.Select(known => known.Name))}");
        if (option.Choices.Count > 0 && !option.Choices.Contains(value))
        {
            throw new InputException($"{Name}: {name} cannot be '{value}'{Spelling.Hint(value, option.Choices)}");
        }

        if (option.Range is var (min, max)
            && !(double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            && number >= min && number <= max))
        {
            throw new InputException($"{Name}: {name} must be a number from {min} to {max}, not '{value}'");
        }

        if (option.Problem(value) is { } problem)
        {
            throw new InputException($"{Name}: {name}: {problem}");
        }

        return this with { Options = new Dictionary<string, string>(Options) { [name] = value } };
    }

    public string Text(string option) =>
        Options.GetValueOrDefault(option) ?? Info.Options.Single(known => known.Name == option).Default;

    public double Number(string option) => double.Parse(Text(option), CultureInfo.InvariantCulture);

    public int Integer(string option) => (int)Number(option);

    /// <summary>The member of an enum that an option names, as least-squares does LeastSquares.</summary>
    public T Choice<T>(string option)
        where T : struct, Enum =>
        Enum.Parse<T>(Text(option).Replace("-", "", StringComparison.Ordinal), ignoreCase: true);

    public bool Has(string option) => Info.Options.Any(known => known.Name == option);

    /// <summary>The most rows of a side that a quadratic test should use, unless an option says otherwise.</summary>
    public int QuadraticRows => Streaming ? 500 : 2000;
}
