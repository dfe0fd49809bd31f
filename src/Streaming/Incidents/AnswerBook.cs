using System.Collections.Immutable;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.Incidents;

/// <summary>
/// One monitor's answers. They are kept apart from what it has learnt, so that they outlast a change of settings and
/// can be given while it is down. The ledger catches up on them by their revisions.
/// </summary>
/// <param name="save">Called before a change takes effect; if it throws, nothing has changed.</param>
internal sealed class AnswerBook(IEnumerable<Answer>? saved = null, Action<IReadOnlyList<Answer>>? save = null)
{
    public const int Most = 500;

    private readonly Lock _gate = new();

    /// <summary>Oldest first.</summary>
    public ImmutableList<Answer> All { get; private set; } = [.. saved ?? []];

    public long Revision => All.Select(answer => answer.Revision).DefaultIfEmpty().Max();

    public Answer Add(string monitor, Answer answer)
    {
        lock (_gate)
        {
            Answer? spent =
                All.Count < Most
                    ? null
                    : All.Find(old =>
                        !old.Stands(answer.Given) || old.Kind != AnswerKind.Mute && old.Tolerates.Count == 0
                    )
                        ?? throw new InputException(
                            $"monitor '{monitor}' has the limit of {Most} standing answers; undo one"
                        );
            answer = answer with { Id = $"{monitor}-a{Revision + 1}", Monitor = monitor, Revision = Revision + 1 };
            Keep((spent is null ? All : All.Remove(spent)).Add(answer));
            return answer;
        }
    }

    public Answer Undo(Answer answer, DateTimeOffset now)
    {
        lock (_gate)
        {
            Answer undone = answer with { Undone = now, Revision = Revision + 1 };
            Keep([.. All.Select(old => old.Id == answer.Id ? undone : old)]);
            return undone;
        }
    }

    private void Keep(ImmutableList<Answer> answers)
    {
        save?.Invoke(answers);
        All = answers;
    }
}
