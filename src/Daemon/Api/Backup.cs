using System.Net;
using Driftd.Daemon.Monitors;

namespace Driftd.Daemon.Api;

/// <summary>Gives a copy of the state while the monitors go on.</summary>
internal static class Backup
{
    public const string MediaType = "application/vnd.sqlite3";

    public static async Task<IResult> TakeAsync(MonitorFleet fleet, DaemonServices services, CancellationToken cancel)
    {
        if (services.Database is not { } database)
        {
            return Replies.Error(StatusCodes.Status409Conflict, "this daemon has no state directory to back up");
        }

        // The state holds unmasked samples, which allowing anonymous answers does not give away.
        if (fleet.Config.Server.Token is null && !IPAddress.IsLoopback(fleet.Config.Server.Listen.Address))
        {
            return Replies.Error(
                StatusCodes.Status403Forbidden, "a daemon that listens beyond loopback needs auth.token for a backup");
        }

        return Results.Stream(await Task.Run(database.Snapshot, cancel), MediaType);
    }
}
