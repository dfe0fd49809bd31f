using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Plans;
using MathNet.Numerics;

namespace Driftd.Streaming.Judging.Detectors.Conditional;

/// <summary>Counts the events that are stranger than nearly all of the held-out reference.</summary>
internal sealed class NoveltyDetector(Sample reference, DetectorSettings settings, SeededRandom random) : IDetector
{
    private const int Exhibits = 5, StreamingRows = 4000;

    private readonly NoveltyScorer _scorer = new(reference, settings, random);
    private readonly double _rarity = settings.Number(RarityOption.Name);

    public static DetectorOption RarityOption { get; } = new("rarity", "0.005",
        "an event is novel if it is stranger than all but this share of the reference")
    { Range = (0.0001, 0.1) };

    public double Distance(Sample window, SeededRandom random) => SoftShare(_scorer.Score(Usable(window, random)));

    public Detection Test(Sample window, SeededRandom random)
    {
        window = Usable(window, random);
        Novelty[] events = _scorer.Score(window);
        int Beyond(int rank) => events.Count(novelty => novelty.Score > _scorer.Threshold(rank));

        // A few wild events show at the first rank, and many mild ones at the last.
        int[] ranks = [.. new[] { 1, RankOf(_rarity), RankOf(5 * _rarity) }.Distinct()];
        (double chance, int telling) = ranks.Min(rank => (ChanceOfAtLeast(Beyond(rank), rank, events.Length), rank));
        int[] strangest =
        [
            .. Enumerable
                .Range(0, events.Length)
                .Where(i => events[i].Score > _scorer.Threshold(telling))
                .OrderByDescending(i => events[i].Score)
                .Take(Exhibits),
        ];
        return new Detection(Math.Min(1, ranks.Length * chance), SoftShare(events))
        {
            Notes =
            [
                $"{Beyond(telling)} of {events.Length} events ({Figures.Percent((double)Beyond(telling) / events.Length)}) lie where the reference has almost no density; "
                    + $"{Figures.Percent(telling * _scorer.Resolution)} would be usual",
            ],
            Exhibits = [.. strangest.Select(row => new Exhibit("unlike the reference", window, row))],
        };
    }

    private Sample Usable(Sample window, SeededRandom random)
    {
        CannotRunException.RequireRows(window, 1);
        return settings.Streaming ? window.AtMost(StreamingRows, random) : window;
    }

    private int RankOf(double share) => Math.Max(1, (int)(share * _scorer.HeldOutRows));

    // An event at the threshold counts half. A hard count would be 0 in most small windows, and show no noise floor.
    private double SoftShare(Novelty[] events)
    {
        double threshold = _scorer.Threshold(RankOf(_rarity)), softness = (threshold - _scorer.MedianScore) / 16;
        return events.Average(novelty => SpecialFunctions.Logistic((novelty.Score - threshold) / softness));
    }

    /// <summary>
    /// With no drift, every order of the window's and the held-out scores is equally likely. This is the chance that at
    /// least <paramref name="count"/> of the window's precede the held-out one of that rank: a hypergeometric tail.
    /// </summary>
    private double ChanceOfAtLeast(int count, int rank, int events)
    {
        int top = count + rank - 1;
        double all = SpecialFunctions.BinomialLn(events + _scorer.HeldOutRows, top);
        return Math.Max(1e-300, Enumerable.Range(0, rank).Sum(held =>
            Math.Exp(SpecialFunctions.BinomialLn(_scorer.HeldOutRows, held)
                + SpecialFunctions.BinomialLn(events, top - held) - all)));
    }
}
