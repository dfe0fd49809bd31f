using System.Numerics;
using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>All that has been learnt of one path.</summary>
internal sealed class FieldHistory(string path)
{
    private const int LongestCode = 16, CounterSteps = 24;

    public string Path => path;

    public SignBook Book { get; } = new();

    public KnownValues Values { get; } = new();

    public KnownShapes Shapes { get; } = new();

    public ContentMemory Content { get; } = new();

    /// <summary>The type of event that has it, where only some do.</summary>
    public Owner? Owner { get; set; }

    /// <summary>The field for each of whose values it counts up, if there is one.</summary>
    public string? CountsFor { get; set; }

    public Behaviour Behaviour { get; private set; }

    public long LastSeen { get; set; }

    /// <summary>Beyond these a number is far outside all that the field has held.</summary>
    public (double Low, double High) Fences { get; set; } = (double.NaN, double.NaN);

    /// <summary>Its profile in the present window, if it has values there.</summary>
    public FieldProfile? Now { get; set; }

    /// <summary>Its numbers in the present window.</summary>
    public Levels Levels { get; set; }

    /// <summary>The usual standard deviation of its numbers within a window.</summary>
    public double Spread => Book[Sign.Spread] is { } spread ? Math.Pow(10, spread.Series.Usual()) : 0;

    /// <summary>Whether its values sort events into a few groups.</summary>
    public bool IsKey =>
        Behaviour is Behaviour.Category or Behaviour.Code or Behaviour.Calendar && !EventLayout.Repeats(path);

    /// <summary>
    /// Whether it tells where an event came from rather than what is in it, and so has no breaks of its own.
    /// </summary>
    public bool IsKeyOnly => path is "@partition" or "@schema";

    public bool IsMeasure => Behaviour == Behaviour.Number && CountsFor is null;

    public static FieldHistory Read(BinaryReader reader)
    {
        var field = new FieldHistory(reader.ReadString())
        {
            LastSeen = reader.ReadInt64(),
            Behaviour = (Behaviour)reader.ReadByte(),
            Fences = (reader.ReadDouble(), reader.ReadDouble()),
        };
        reader.ReadSections(
            (nameof(Book), field.Book.Read),
            (nameof(Values), field.Values.Read),
            (nameof(Shapes), field.Shapes.Read),
            (nameof(Content), field.Content.Read),
            (nameof(Owner), section => field.Owner = new Owner(section.ReadString(), section.ReadArray<long>())),
            (nameof(CountsFor), section => field.CountsFor = section.ReadString()));
        return field;
    }

    /// <summary>A sign's usual level, or its present one while it has no past.</summary>
    public double UsualOr(Sign sign, double present, long key = 0) =>
        Book.Usual(sign, key) is var usual && double.IsNaN(usual) ? present : usual;

    /// <summary>The usual share of its values that are of a kind.</summary>
    public double ShareOf(ValueKind kind) =>
        Book[Sign.Count] is null ? (double)Now!.Of(kind) / Now.Count : UsualOr(Sign.Type, 0, (long)kind);

    public void Classify()
    {
        FieldProfile now = Now!;
        double unique = UsualOr(Sign.Unique, now.Distinct / now.Count),
            distinct = Math.Pow(10, UsualOr(Sign.Distinct, Math.Log10(now.Distinct)));
        bool few = distinct <= LongestCode + 0.5 && (unique <= 0.1 || distinct < 2.5),
            whole = UsualOr(Sign.Whole, (double)now.Whole / now.Count) == 1;
        Behaviour =
            ShareOf(ValueKind.Vector) > 0.5 ? Behaviour.Vector
            : ShareOf(ValueKind.List) > 0.5 ? Behaviour.List
            : ShareOf(ValueKind.Time) > 0.5 ? Behaviour.Time
            : ShareOf(ValueKind.Text) + ShareOf(ValueKind.Time) > 0.1 ? TextBehaviour(now, unique, distinct)
            : UsualOr(Sign.Clocklike, (double)now.Lags.Count / now.Count) > 0.9
            && Spread < 0.02 * UsualOr(Sign.Middle, Levels.Middle)
                ? Behaviour.Time
            : few && whole && Values.TurnOver ? Behaviour.Calendar
            : few && whole && Values.Familiar <= LongestCode ? Behaviour.Code
            : Counts(now) ? Behaviour.Counter
            : Behaviour.Number;
    }

    /// <summary>Learns from a window that has been judged.</summary>
    public void Learn(long index)
    {
        if (Now is null)
        {
            return;
        }

        Values.Learn(this, index);
        if (!Book.IsOff)
        {
            Shapes.Learn(Now, index);
            Content.Learn();
        }
    }

    public void Settle()
    {
        Values.Settle(Book[Sign.Newcomer]?.IsBroken == true);
        Shapes.Settle();
        Content.Settle();
        Book.Settle();
        Fences = (double.NaN, double.NaN);
    }

    /// <summary>Follows its book back to the level from before it settled.</summary>
    public void Reverted()
    {
        Values.Revert(Book);
        Content.Revert();
        Fences = (double.NaN, double.NaN);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(path);
        writer.Write(LastSeen);
        writer.Write((byte)Behaviour);
        writer.Write(Fences.Low);
        writer.Write(Fences.High);
        writer.WriteSections(
            (nameof(Book), Book.Write),
            (nameof(Values), Values.Write),
            (nameof(Shapes), Shapes.Write),
            (nameof(Content), Content.Write),
            (nameof(Owner), Owner is null ? null : Owner.Write),
            (nameof(CountsFor), CountsFor is null ? null : section => section.Write(CountsFor)));
    }

    private Behaviour TextBehaviour(FieldProfile now, double unique, double distinct)
    {
        double Has(TextTraits trait) =>
            BitOperations.TrailingZeroCount((int)trait) is var bit && Book[Sign.Count] is null
                ? (double)now.WithTrait(bit) / now.Count
                : UsualOr(Sign.Trait, 0, bit);
        bool prose =
            UsualOr(Sign.Length, now.MeanLength) >= 12
            && Math.Max(Has(TextTraits.Space), Has(TextTraits.NotAscii)) >= 0.5;
        return distinct <= 2 * LongestCode && (unique <= 0.5 || distinct < 3) ? Behaviour.Category
            : prose ? Behaviour.Text
            : unique <= 0.35 && distinct <= 2 * FieldProfile.CommonValues ? Behaviour.Category
            : Behaviour.Id;
    }

    /// <summary>Whether it only goes up: from event to event, or by much of its spread from window to window.</summary>
    private bool Counts(FieldProfile now)
    {
        Span<float> medians = Book[Sign.Middle] is { } middle
            ? middle.Series.Latest(stackalloc float[CounterSteps + 1])
            : [];
        if (medians.Length <= 5 || medians[0] == medians[^1])
        {
            return now.Distinct >= 20 && now.Travel <= 1.01 * (now.Numbers.Max - now.Numbers.Min);
        }

        int rises = 0;
        for (int i = 1; i < medians.Length; i++)
        {
            rises += medians[i - 1] > medians[i] ? 1 : 0;
        }

        return rises >= 0.88 * (medians.Length - 1)
            && Math.Abs(medians[0] - medians[^1]) > 0.1 * Spread * medians.Length;
    }
}

/// <summary>The events that have a field: those in which another has one of some values.</summary>
internal sealed record Owner(string Path, long[] Keys)
{
    public void Write(BinaryWriter writer)
    {
        writer.Write(Path);
        writer.WriteArray<long>(Keys);
    }
}
