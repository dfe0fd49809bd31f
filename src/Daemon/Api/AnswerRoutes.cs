using Driftd.Daemon.Monitors;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;
using Driftd.Streaming.Pipeline;
using Driftd.Streaming.Pipeline.ScaleOut;

namespace Driftd.Daemon.Api;

/// <summary>The routes by which people answer incidents.</summary>
internal sealed class AnswerRoutes(MonitorFleet fleet, IncidentRoutes incidents, DaemonServices services)
{
    // An answer is saved first, so one that a busy monitor has not yet acted on is not lost.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private DateTimeOffset Now => services.Clock.GetUtcNow();

    public void Map(WebApplication web)
    {
        web.MapPost("/api/v1/incidents/{incident}/accept", (string incident, HttpRequest request) =>
            EndAsync(incident, AnswerKind.Accept, request));
        web.MapPost("/api/v1/incidents/{incident}/no-fault", (string incident, HttpRequest request) =>
            EndAsync(incident, AnswerKind.NoFault, request));
        web.MapPost("/api/v1/monitors/{name}/mute", MuteAsync);
        web.MapPost("/api/v1/monitors/{name}/relearn", RelearnAsync);
        web.MapGet("/api/v1/answers", (string? monitor) =>
            Replies.Json(
                (monitor is null ? fleet.Monitors : [fleet.Monitor(monitor)])
                    .SelectMany(one => one.Status.Answers.All.Reverse())
                    .OrderByDescending(answer => answer.Given)
            )
        );
        web.MapPost("/api/v1/answers/{answer}/undo", UndoAsync);
    }

    private static Refusal Conflict(string problem) => new(StatusCodes.Status409Conflict, problem);

    private static void CheckNames(
        IEnumerable<string> given,
        Func<string, bool> isKnown,
        IEnumerable<string> known,
        string owner
    )
    {
        if (given.FirstOrDefault(name => !isKnown(name)) is { } stray)
        {
            throw new Refusal(
                StatusCodes.Status400BadRequest,
                $"{owner} has no field '{stray}'{Spelling.Hint(stray, known)}"
            );
        }
    }

    private async Task<IResult> EndAsync(string id, AnswerKind kind, HttpRequest request)
    {
        AnswerBody body = await AnswerBody.ReadAsync(request);
        (MonitorRunner monitor, Alert alert) = incidents.Find(id);
        CheckNames(body.Fields ?? [], alert.Incident.Fields.Contains, alert.Incident.Fields, $"incident {id}");
        if (kind == AnswerKind.Accept && !alert.IsOpen)
        {
            throw Conflict(
                $"incident {id} is closed, so there is no new level to accept; to keep the like from paging, answer 'no fault'"
            );
        }

        return await HeededAsync(monitor, Record(monitor, Answer.To(alert, kind, body.Fields ?? [], Now), body));
    }

    private async Task<IResult> MuteAsync(string name, HttpRequest request)
    {
        (MonitorRunner monitor, AnswerBody body) = (fleet.Monitor(name), await AnswerBody.ReadAsync(request));
        MonitorStatus status = monitor.Status;
        if (monitor.Config.Role == Role.Worker)
        {
            throw Conflict("this process is a worker; the incidents are the evaluator's");
        }

        // A misspelt name would mute nothing, and the user would learn that at night.
        string[] known =
        [
            .. status.Fields.Select(field => field.Path)
                .Union(status.Plan?.Schema.All.Select(field => field.Name) ?? [])
                .Union(status.Open.Concat(status.Closed).SelectMany(alert => alert.Incident.Fields)),
        ];
        bool IsKnown(string pattern) =>
            known.Length == 0 || pattern.Contains('*') || known.Any(field => SchemaRules.Covers(pattern, field));
        CheckNames(body.Fields ?? [], IsKnown, known, $"monitor '{name}'");
        return await HeededAsync(
            monitor,
            Record(monitor, new Answer(AnswerKind.Mute, body.Fields ?? [], Now) { Until = body.MuteEnd(Now) }, body)
        );
    }

    private async Task<IResult> RelearnAsync(string name, HttpRequest request)
    {
        (MonitorRunner monitor, AnswerBody body) = (fleet.Monitor(name), await AnswerBody.ReadAsync(request));
        return body.Fields?.Count > 0
                ? throw new Refusal(
                    StatusCodes.Status400BadRequest,
                    "a monitor relearns as a whole; for some fields, accept their incident"
                )
            : await monitor.AskAsync(Request.Relearn, request.HttpContext.RequestAborted) is { } refusal
                ? throw Conflict(refusal)
            : Replies.Json(Record(monitor, new Answer(AnswerKind.Relearn, [], Now), body));
    }

    private async Task<IResult> UndoAsync(string answer)
    {
        Answer given = fleet.Monitors.SelectMany(one => one.Status.Answers.All).FirstOrDefault(one => one.Id == answer)
            ?? throw new Refusal(StatusCodes.Status404NotFound, $"there is no answer '{answer}'");
        if (given.Kind == AnswerKind.Relearn || !given.Stands(Now))
        {
            throw Conflict(
                given.Kind == AnswerKind.Relearn
                    ? "relearning cannot be undone"
                    : $"answer {answer} is no longer in force"
            );
        }

        MonitorRunner monitor = fleet.Monitor(given.Monitor);
        Answer undone = monitor.Status.Answers.Undo(given, Now);
        services.Log.Info(monitor.Name, $"answer {answer} was undone");
        return await HeededAsync(monitor, undone);
    }

    private Answer Record(MonitorRunner monitor, Answer answer, AnswerBody body)
    {
        answer = monitor.Status.Answers.Add(
            monitor.Name, answer with { Comment = string.IsNullOrWhiteSpace(body.Comment) ? null : body.Comment });
        services.Log.Info(monitor.Name, $"answer {answer.Id}: {IncidentText.Of(answer)}");
        return answer;
    }

    private static async Task<IResult> HeededAsync(MonitorRunner monitor, Answer answer)
    {
        using var patience = new CancellationTokenSource(Patience);
        await ((Task)monitor.AskAsync(Request.HeedAnswers, patience.Token)).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing
        );
        return Replies.Json(answer);
    }
}
