using Driftd.Streaming.Events;
using Driftd.Streaming.Events.Privacy;

namespace Driftd.Streaming.Summaries.Plans;

/// <summary>Brings a stored plan in line with what the user redacts now.</summary>
internal static class StoredRedaction
{
    /// <summary>
    /// Fields that the plan learnt unhashed, in format 1 or before they were redacted, are kept from view.
    /// </summary>
    /// <param name="stored">Null in format 1.</param>
    /// <param name="seed">Stands in for a salt, which must be the same each time that the plan is read.</param>
    public static (Field[] Fields, Redaction Redaction) Reconcile(
        Field[] fields,
        Redaction? stored,
        SchemaRules rules,
        long seed
    )
    {
        Redaction had = stored ?? Redaction.None;
        if (!had.IsEmpty && had.SecretCheck != Redaction.CheckOf(rules.RedactKey))
        {
            throw new InputException(
                had.SecretCheck is null
                    ? "redact_key: the reference was built without one; build it again with this config"
                    : "redact_key: the reference was built with a key that this monitor does not have; give that key, or build it again with this config"
            );
        }

        had = had with { Secret = rules.RedactKey };
        string[] flagged = [.. fields.Where(field => stored is null && field.Redacted).Select(field => field.Name)];
        string[] added = [.. rules.Redact.Except(had.Patterns)];
        if (added.Length + flagged.Length == 0)
        {
            return (fields, had);
        }

        string? clock = Array.Find(fields, field => field.IsClock)?.Name;
        Redaction more = Redaction.For(rules with { Redact = added }, [.. fields.Select(field => field.Name)], clock);
        Redaction all = had with
        {
            Patterns = [.. had.Patterns, .. more.Patterns, .. flagged],
            Misspelt = [.. had.Misspelt, .. more.Misspelt],
            Mentioned = had.IsEmpty ? more.Mentioned : had.Mentioned,
            Clock = clock,
            Salt = had.IsEmpty ? $"{seed}" : had.Salt,
            SecretCheck = Redaction.CheckOf(rules.RedactKey),
            Warnings = more.Warnings,
        };
        bool IsNew(Field field) => all.Hides(field.Name) && !had.Hides(field.Name);
        Field[] plain = Array.FindAll(fields, field => field.IsWatched && IsNew(field));
        return (
            [
                .. fields.Select(field =>
                    IsNew(field) ? field with { Name = all.NameOf(field.Name), Redacted = true } : field
                ),
            ],
            all with
            {
                Plain = [.. had.Plain, .. plain.Select(field => all.NameOf(field.Name))],
                IsBelated = fields.Any(field => IsNew(field) && !field.Redacted),
            }
        );
    }
}
