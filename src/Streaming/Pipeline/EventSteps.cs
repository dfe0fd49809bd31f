using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources;
using Driftd.Streaming.Summaries.Panes;
using Driftd.Streaming.Summaries.Plans;
using Driftd.Streaming.Summaries.Profiles;
using Driftd.Streaming.Summaries.Windows;

namespace Driftd.Streaming.Pipeline;

/// <summary>
/// Puts a batch's events and the panes that it closed in the order of the stream, so that the evaluator sees the same
/// however the events were batched.
/// </summary>
internal sealed class EventSteps(WindowSpec window)
{
    private readonly long _lateness = window.ByTime ? new TimeRules(window, live: false).Lateness : 0;

    /// <param name="undecodable">How many of the batch's rejections the decoder made. The rest are rows.</param>
    /// <param name="closed">It is emptied.</param>
    public void Add(EventBatch batch, int undecodable, List<Pane> closed, List<Step> steps)
    {
        (RowBuffer rows, int row, int rejection) = (batch.Rows, 0, undecodable);
        void AddUpTo(int end)
        {
            while (row < end)
            {
                int skipped =
                    rejection < batch.Rejections.Count
                        ? Array.BinarySearch(
                            rows.Positions,
                            0,
                            rows.Count,
                            batch.FirstRow + batch.Rejections[rejection].Event
                        )
                        : end;
                if (Math.Min(skipped, end) is var stop && stop > row)
                {
                    steps.Add(new Step.Arrived(new EventRun(rows.Tape!, row, stop, rows.Positions, rows.Times)));
                }

                if (skipped < end)
                {
                    (long at, Rejection why) = (rows.Positions[skipped], batch.Rejections[rejection].Why);
                    if (steps is [.., Step.Skipped last] && last.Why == why && last.Row + last.Events == at)
                    {
                        steps[^1] = last with { Events = last.Events + 1 };
                    }
                    else
                    {
                        steps.Add(new Step.Skipped(at, 1, why));
                    }
                }

                (row, rejection) = skipped < end ? (skipped + 1, rejection + 1) : (end, rejection);
            }
        }

        foreach (Pane pane in closed)
        {
            int end = row;
            while (
                end < rows.Count
                && (
                    rows.Positions[end] <= pane.Span.LastRow
                    || (window.ByTime && rows.Times[end] < pane.Span.End + _lateness)
                )
            )
            {
                end++;
            }

            AddUpTo(end);
            steps.Add(new Step.Closed(pane));
        }

        AddUpTo(rows.Count);
        closed.Clear();
    }
}
