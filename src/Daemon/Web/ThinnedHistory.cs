using Driftd.Streaming.Incidents;

namespace Driftd.Daemon.Web;

/// <summary>
/// A bounded choice of verdicts that spans a replay of any length: the worst of each run of <see cref="Stride"/>.
/// </summary>
internal sealed class ThinnedHistory(int capacity = 1000)
{
    private List<Verdict> _verdicts = [];
    private long _added;

    public long Stride { get; private set; } = 1;

    public IReadOnlyList<Verdict> Verdicts => _verdicts;

    public void Add(Verdict verdict)
    {
        if (_added % Stride == 0 && _verdicts.Count == capacity)
        {
            (_verdicts, Stride) = ([.. _verdicts.Chunk(2).Select(Worst)], 2 * Stride);
        }

        if (_added++ % Stride == 0)
        {
            _verdicts.Add(verdict);
        }
        else
        {
            _verdicts[^1] = Worst([_verdicts[^1], verdict]);
        }
    }

    /// <summary>
    /// It stands for the incidents of them all, so that a short one is not thinned out of the timeline.
    /// </summary>
    private static Verdict Worst(Verdict[] verdicts) =>
        verdicts.MaxBy(verdict => (verdict.State, verdict.Drift, verdict.Score ?? 0))! with
        {
            Incidents = [.. verdicts.SelectMany(verdict => verdict.Incidents).DistinctBy(incident => incident.Id)],
        };
}
