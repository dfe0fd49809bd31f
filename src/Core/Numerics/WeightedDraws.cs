namespace Driftd.Core.Numerics;

/// <summary>Draws indices with replacement, in proportion to their weights.</summary>
internal sealed class WeightedDraws
{
    private readonly double[] _cumulative;
    private readonly bool _even;

    public WeightedDraws(IReadOnlyList<float> weights)
    {
        double total = 0;
        _cumulative = [.. weights.Select(weight => total += weight)];
        _even = weights.All(weight => weight == weights[0]);
    }

    public double Total => _cumulative[^1];

    public int Next(SeededRandom random) => _even ? random.Next(_cumulative.Length) : Find(random.NextDouble() * Total);

    public int[] Draw(int count, SeededRandom random) => [.. Enumerable.Range(0, count).Select(_ => Next(random))];

    private int Find(double mass)
    {
        int low = 0, high = _cumulative.Length - 1;
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = _cumulative[middle] <= mass ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
