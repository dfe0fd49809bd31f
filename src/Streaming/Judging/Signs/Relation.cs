using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>Two fields that have been seen to go together, and the history of that.</summary>
internal sealed class Relation(RelationKind kind, string first, string second)
{
    private const int LeastEvents = 12;

    public RelationKind Kind => kind;

    public string First => first;

    public string Second => second;

    public SignBook Book { get; } = new();

    public static Relation Read(BinaryReader reader)
    {
        var relation = new Relation((RelationKind)reader.ReadByte(), reader.ReadString(), reader.ReadString());
        relation.Book.Read(reader);
        return relation;
    }

    public static double Strength(RelationKind kind, FieldProfile first, FieldProfile second, SampleTable sample) =>
        kind switch
        {
            RelationKind.Numbers => Association.OfNumbers(sample.Ranks(first), sample.Ranks(second)),
            RelationKind.Groups => Association.OfGroups(
                sample.GroupsBy(first),
                sample.Ranks(second),
                sample.Numbers(second)
            ),
            _ => Association.OfCategories(sample.GroupsBy(first), sample.GroupsBy(second)),
        };

    /// <summary>The weakest relation of a kind whose end is worth a page.</summary>
    public static double LeastStrength(RelationKind kind) => kind == RelationKind.Numbers ? 0.5 : 0.15;

    public void Read(FieldHistory a, FieldHistory b, SampleTable sample)
    {
        if (a.Now is null || b.Now is null)
        {
            return;
        }

        double count = (double)Math.Min(a.Now.Present, b.Now.Present) * sample.Count / sample.Window.Events;
        if (kind == RelationKind.Order)
        {
            // Two that wander may cross. After a swap, each is where the other was.
            (int smaller, int all) = Association.Order(sample.Numbers(a.Now), sample.Numbers(b.Now));
            (double wasA, double wasB) = (a.Book.Usual(Sign.Middle), b.Book.Usual(Sign.Middle));
            (double nowA, double nowB) = (a.Levels.Middle, b.Levels.Middle);
            bool exchanged =
                Math.Abs(nowA - wasB) + Math.Abs(nowB - wasA) < 0.999 * (Math.Abs(nowA - wasA) + Math.Abs(nowB - wasB));
            bool plain =
                Book[Sign.Order]?.IsBroken == true || Book.IsSuspect || Book.Usual(Sign.Order) == 0 || exchanged;
            Book.Add(
                new Reading(Sign.Order, (double)smaller / all, all, 0.35) { Quiet = smaller < 0.85 * all || !plain }
            );
        }
        else if (count >= LeastEvents)
        {
            double strength = Strength(kind, a.Now, b.Now, sample), usual = Book.Usual(Sign.Tie);
            double noise =
                kind != RelationKind.Numbers
                    ? 0.6
                    : Math.Max(0.1, 1 - Math.Pow(double.IsNaN(usual) ? strength : usual, 2));
            bool weakens = Math.Abs(usual) >= LeastStrength(kind) && strength / usual < 1;
            Book.Add(
                new Reading(
                    Sign.Tie,
                    strength,
                    count / (noise * noise),
                    Math.Abs(usual) * (kind == RelationKind.Numbers ? 0.4 : 0.6)
                )
                {
                    Quiet = !weakens,
                }
            );
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write((byte)kind);
        writer.Write(first);
        writer.Write(second);
        Book.Write(writer);
    }
}

internal enum RelationKind
{
    /// <summary>Two numbers rise and fall together.</summary>
    Numbers,

    /// <summary>A number depends on a category.</summary>
    Groups,

    /// <summary>The value of the first tells that of the second.</summary>
    Categories,

    /// <summary>The first of two like numbers is the larger.</summary>
    Order,
}
