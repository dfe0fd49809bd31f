using Driftd.Streaming.Events;

namespace Driftd.Streaming.Judging.References;

/// <summary>Where a monitor's idea of normal comes from.</summary>
internal sealed record ReferenceSpec
{
    private const int DefaultWindows = 56;

    /// <summary>How much of the stream to learn from.</summary>
    public Extent? Learn { get; init; }

    /// <summary>Whether the reference then follows the stream.</summary>
    public bool Rolling { get; init; }

    /// <summary>A file of events, or one that <c>reference build</c> wrote.</summary>
    public string? File { get; init; }

    /// <summary>Whether there is no reference at all, only a declared model.</summary>
    public bool None { get; init; }

    /// <summary>The declared season: a duration, or a number of events.</summary>
    public Extent? Season { get; init; }

    public bool FindSeason { get; init; } = true;

    /// <summary>Whether <see cref="Learn"/> was chosen for the user rather than by them.</summary>
    public bool Implied { get; init; }

    /// <summary>Whether the user said what to compare with, and so wants a page for drift from it.</summary>
    public bool IsNamed => File is not null || None || Rolling || (Learn is not null && !Implied);

    public Extent Length(WindowSpec window) => Learn ?? window.Size.Times(DefaultWindows);
}
