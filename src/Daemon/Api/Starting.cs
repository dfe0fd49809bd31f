using Driftd.Daemon.Monitors;
using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Api;

/// <summary>Keeps the API from saying that there are no monitors or incidents before those have been read.</summary>
internal static class Starting
{
    // Most starts are over by then, and a client that comes just too early need not ask again.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1), Pause = TimeSpan.FromMilliseconds(10);

    public static async Task GuardAsync(HttpContext context, RequestDelegate next, MonitorFleet fleet)
    {
        string[] parts = (context.Request.Path.Value ?? "").Split('/');
        if (parts is not ["", "api", "v1", not "openapi.json", ..])
        {
            await next(context);
            return;
        }

        // One monitor that restarts does not hold up those that are asked for by name.
        Phase Slowest() => !fleet.IsServing ? Phase.Restoring
            : parts is [_, _, _, "monitors", string name, ..] ? fleet.Find(name)?.Status.Phase ?? Phase.Running
            : fleet.Monitors.Select(monitor => monitor.Status.Phase).DefaultIfEmpty(Phase.Running).Min();
        for (TimeSpan waited = default; Slowest() != Phase.Running && waited < Grace; waited += Pause)
        {
            await Task.Delay(Pause, context.RequestAborted);
        }

        // Posted events wait in the state, and the list of monitors says which are starting.
        if (Slowest() != Phase.Restoring || (fleet.IsServing && parts is [_, _, _, "monitors"] or [.., "events"]))
        {
            await next(context);
            return;
        }

        context.Response.Headers.RetryAfter = "1";
        await Replies.Error(StatusCodes.Status503ServiceUnavailable, "starting: the saved state is being restored")
            .ExecuteAsync(context);
    }
}
