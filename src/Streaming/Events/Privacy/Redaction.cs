using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;

namespace Driftd.Streaming.Events.Privacy;

/// <summary>
/// Which paths are redacted, and what they are called. It is stored with the plan, but for its secret.
/// </summary>
internal sealed record Redaction
{
    /// <summary>What is shown in place of a redacted value.</summary>
    public const string Placeholder = "(redacted)";

    public static Redaction None { get; } = new();

    public IReadOnlyList<string> Patterns { get; init; } = [];

    /// <summary>The patterns that matched no field, and so hide whatever they nearly name.</summary>
    public IReadOnlyList<string> Misspelt { get; init; } = [];

    /// <summary>Paths that the user wrote, whose keys are no secret even under a redacted field.</summary>
    public IReadOnlyList<string> Mentioned { get; init; } = [];

    /// <summary>Fields that are not quantities, so that their numbers are hashed like text.</summary>
    public IReadOnlyList<string> Hashed { get; init; } = [];

    /// <summary>
    /// Fields that the plan learnt unhashed. They must be compared as they are, and can only be kept from view.
    /// </summary>
    public IReadOnlyList<string> Plain { get; init; } = [];

    /// <summary>The time field, without which there would be no windows.</summary>
    public string? Clock { get; init; }

    public string Salt { get; init; } = "";

    /// <summary>Tells whether a secret is the one that the hashes were made with; null if there was none.</summary>
    public string? SecretCheck { get; init; }

    [JsonIgnore]
    public string? Secret { get; init; }

    /// <summary>What the user should hear about how their patterns were taken.</summary>
    [JsonIgnore]
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Whether the plan was made without some of the patterns.</summary>
    [JsonIgnore]
    public bool IsBelated { get; init; }

    [JsonIgnore]
    public bool IsEmpty => Patterns.Count == 0;

    /// <summary>What to go by before any field is known.</summary>
    public static Redaction Presumed(SchemaRules rules) => new() { Patterns = rules.Redact, Misspelt = rules.Redact };

    /// <param name="paths">The fields that the events have.</param>
    public static Redaction For(SchemaRules rules, IReadOnlyList<string> paths, string? clock)
    {
        if (rules.Redact.Count == 0)
        {
            return None;
        }

        string[] misspelt = [.. rules.Redact.Where(pattern => !paths.Any(path => PathPattern.Covers(pattern, path)))];
        var redaction = new Redaction
        {
            Patterns = [.. rules.Redact, .. misspelt.SelectMany(pattern => PathPattern.Meant(pattern, paths))],
            Misspelt = misspelt,
            Mentioned = [.. rules.Redact, .. rules.Ignore, .. rules.Kinds.Keys, .. rules.By, .. rules.Mentioned],
            Salt = rules.RedactSalt ?? RandomNumberGenerator.GetHexString(32),
            SecretCheck = CheckOf(rules.RedactKey),
            Secret = rules.RedactKey,
        };
        string[] warnings =
            clock is not null && redaction.Hides(clock)
                ? [$"redact: '{clock}' gives the events their time, so it is not redacted"]
                : [];
        redaction = redaction with { Clock = clock };
        return redaction with
        {
            Warnings = [.. misspelt.Select(pattern => redaction.Unmatched(pattern, paths)), .. warnings],
        };
    }

    public static string? CheckOf(string? secret) =>
        secret is null
            ? null
            : Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret), "check"u8)[..8]);

    public bool Hides(string path) => HiddenAfter(path) >= 0;

    /// <summary>The path with a hash in place of each key that lies under a redacted field.</summary>
    public string NameOf(string path)
    {
        int start = HiddenAfter(path);
        if (start < 0 || start == path.Length)
        {
            return path;
        }

        (var name, KeyedHash hash) = (new StringBuilder(path[..start]), CreateHash());
        foreach (int end in PathPattern.Ends(path).Where(end => end > start))
        {
            string part = path[start..end], sofar = path[..end];
            bool isOpen =
                part is EventLayout.Element or $".{EventLayout.AnyKey}"
                || Mentioned.Any(known =>
                    known.Equals(sofar, StringComparison.OrdinalIgnoreCase) || EventLayout.IsUnder(known, sofar)
                );
            name.Append(isOpen ? part : $".{hash.OfKey(part)}");
            start = end;
        }

        return name.ToString();
    }

    public KeyedHash CreateHash() => new(Secret, Salt);

    /// <summary>The layout without the paths that spell out a hidden key, since it is stored.</summary>
    public EventLayout Scrub(EventLayout layout) => layout with
    {
        Maps = [.. layout.Maps.Where(map => NameOf(map.Path) == map.Path)],
        Named = [.. layout.Named.Where(path => NameOf(path) == path)],
        Decimals = [.. layout.Decimals.Where(path => NameOf(path) == path)],
    };

    /// <summary>
    /// A field that was inferred from the events themselves, as it is behind a <see cref="Redactor"/>.
    /// </summary>
    public Field Apply(Field field)
    {
        if (!Hides(field.Name))
        {
            return field;
        }

        KeyedHash hash = CreateHash();
        return field with
        {
            Name = NameOf(field.Name),
            Redacted = true,
            Kind = field.Kind == FieldKind.Boolean ? FieldKind.Category : field.Kind,
            Categories =
            [
                .. field
                    .Categories.Select(value => Encoding.UTF8.GetString(hash.OfValue(Encoding.UTF8.GetBytes(value))))
                    .Distinct(),
            ],
        };
    }

    /// <summary>The length of the part of a path that names the redacted field; -1 if there is none.</summary>
    private int HiddenAfter(string path) =>
        IsEmpty || path.Equals(Clock, StringComparison.OrdinalIgnoreCase)
            ? -1
            : PathPattern
                .Ends(path)
                .FirstOrDefault(
                    end =>
                        Patterns.Any(pattern => PathPattern.Names(pattern, path[..end]))
                        || Misspelt.Any(pattern => PathPattern.NearlyNames(pattern, path[..end])),
                    -1
                );

    private string Unmatched(string pattern, IReadOnlyList<string> paths)
    {
        string[] meant = [.. PathPattern.Meant(pattern, paths).Select(NameOf).Distinct()];
        return $"no field matches '{pattern}'" + (meant.Length == 0 ? Spelling.Hint(pattern, paths.Select(NameOf))
            : $"; did you mean '{string.Join("' or '", meant.Take(5))}'? To be safe, that is redacted");
    }
}
