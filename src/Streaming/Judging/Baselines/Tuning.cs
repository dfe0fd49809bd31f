namespace Driftd.Streaming.Judging.Baselines;

/// <summary>
/// The constants that decide whether something pages, each with its reason. Those that only say what one sign asks of a
/// value are with that sign.
/// </summary>
internal static class Tuning
{
    /// <summary>The values in the smallest span. Fewer are a handful, whatever they show.</summary>
    public const int Cell = 16;

    /// <summary>
    /// Spans of 1, 2, 4 and so on cells. A cell is mostly a word of 32 values, so the longest has 8,192.
    /// </summary>
    public const int Scales = 9;

    /// <summary>
    /// A span is judged only against a past this many times as long, or its record would mean little.
    /// </summary>
    public const int PastPerSpan = 4;

    /// <summary>Nothing is judged on fewer values than this.</summary>
    public const int LeastHistory = 256;

    /// <summary>With fewer values behind it, a field has yet to show its bursts, and only the blatant pages.</summary>
    public const int Young = 1500;

    /// <summary>The share of values that must offend for a fault to be blatant.</summary>
    public const double Blatant = 0.9;

    /// <summary>With fewer values behind it, a field may seem steady by luck.</summary>
    public const int Grown = 10_000;

    /// <summary>A stream has met its weekend after this many hours with events: a week and a day.</summary>
    public const int SeasonedHours = 8 * 24;

    /// <summary>A fast stream cannot wait for that, and one with no clock cannot tell.</summary>
    public const int SeasonedEvents = 56_000;

    /// <summary>A record is kept for one to two generations, each of at least this many values.</summary>
    public const int GenerationValues = 100_000;

    /// <summary>And of at least this long, so that a month's end is remembered however fast the stream is.</summary>
    public const long GenerationMilliseconds = 32 * Calendar.Day;

    /// <summary>
    /// The least surprise, in nats, however generous the budget. It takes a dozen offenders of a kind never seen.
    /// </summary>
    public const double LeastSurprise = 25;

    /// <summary>
    /// The least surprise with each burst counted as one value. It is low, since the record is its base.
    /// </summary>
    public const double BurstSurprise = 6;

    /// <summary>A mark that fewer values have is nobody's emergency.</summary>
    public const double LeastShare = 0.008;

    /// <summary>
    /// A field wanders, as weather does, if it crosses its median under this share as often as chance.
    /// </summary>
    public const double Wandering = 0.45;

    /// <summary>What has never happened is taken to happen this often in a span.</summary>
    public const double Unseen = 0.25;

    /// <summary>
    /// By how much the odds of a mark must pass what is normal. Less is within the reach of a busy day.
    /// </summary>
    public const double LeastOdds = 2.5;

    /// <summary>Spans that vary up to this many times as much as chance would make them are steady.</summary>
    public const double SteadyDispersion = 3;

    /// <summary>What the world could have done counts only once it has lasted for this many values.</summary>
    public const int Lasting = 700;

    /// <summary>
    /// The evidence, in nats, that a mark is back at its usual rate. More would only keep pages open.
    /// </summary>
    public const double Recovery = 12;

    /// <summary>A fault that is back within this many events is the same one.</summary>
    public const int HoldEvents = 1000;

    /// <summary>And so is one that is back within this time, however many events came.</summary>
    public const long ShortestHold = 60_000;

    /// <summary>A slow stream does not wait for its events longer than this.</summary>
    public const long LongestHold = 3 * Calendar.Hour;

    /// <summary>A change must still stand when this many of the actors behind it are left out.</summary>
    public const int Actors = 3;

    /// <summary>A field tells actors apart if about this many of its values are met in a thousand events.</summary>
    public const int LeastActors = 12;

    /// <summary>Fixtures, such as meters, are always there. One that is off for this many events is broken.</summary>
    public const int FixturePatience = 700;

    /// <summary>
    /// Visitors, such as users, come and go. One that is off for this many events is no longer a burst.
    /// </summary>
    public const int VisitorPatience = 8000;

    /// <summary>Nor is what nearly all events show for this many hours, however few they are.</summary>
    public const int PatienceHours = 10;

    /// <summary>Faults that begin within this many events of each other have one cause.</summary>
    public const int Together = 200;
}
