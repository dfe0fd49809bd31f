using Driftd.Streaming.Judging.Breaks;

namespace Driftd.Streaming.Incidents;

/// <summary>One way in which one thing is off. It is what an answer recognises "the like" by.</summary>
/// <param name="Subject">A field, or a sign of the whole stream in brackets.</param>
/// <param name="Size">How far off, on the sign's own scale.</param>
internal sealed record Symptom(string Subject, string Sign, Direction Direction, double Size)
{
    public const string Silence = "(silence)";

    private const string DriftSign = "drift";
    private const string WholeEvent = "(drift)";

    // The same change is never quite the same size twice; one far larger is another change.
    private const double Leeway = 2;
    private const double Steady = 0.9;

    public static IEnumerable<Symptom> Of(Break broken) =>
        broken.Subjects.Select(subject => new Symptom(subject, broken.Sign, broken.Direction, Finite(broken.Size)));

    public static Symptom OfSilence(TimeSpan length) => new(Silence, "silence", Direction.Rises, length.TotalSeconds);

    /// <summary>One for each field that drifted, or one for the whole event where no field did by itself.</summary>
    public static Symptom[] OfDrift(Verdict verdict)
    {
        Symptom[] fields =
        [
            .. verdict.Fields.Where(one => one.Drift)
                .Select(one => new Symptom(one.Name, DriftSign, Direction.Rises, Finite(one.Distance))),
        ];
        return fields.Length > 0 || !verdict.Drift
            ? fields
            : [new Symptom(WholeEvent, DriftSign, Direction.Rises, Finite(verdict.Distance ?? 0))];
    }

    /// <summary>The largest of each kind.</summary>
    public static Symptom[] Worst(IEnumerable<Symptom> symptoms) =>
        [.. symptoms.GroupBy(one => one with { Size = 0 }).Select(like => like.MaxBy(one => one.Size)!)];

    public bool IsOfField() => Subject is not ['(', .., ')'];

    public bool Covers(Symptom other) => other with { Size = Size } == this && other.Size <= Leeway * Size;

    public bool IsKeptUpBy(Symptom later) => later with { Size = Size } == this && later.Size >= Steady * Size;

    private static double Finite(double size) => double.IsFinite(size) ? Math.Abs(size) : float.MaxValue;
}
