using System.CommandLine;
using Driftd.Streaming.Events;

namespace Driftd.Daemon.Commands;

/// <summary>Saves the state of a running daemon.</summary>
internal static class BackupCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = new Argument<string>("FILE") { Description = "Where to save it" };
        Option<string> url = DaemonClient.UrlOption();
        var command = new Command("backup", "Copy the state of a running daemon to a file") { file, url };
        command.SetAction(async (parsed, stop) =>
        {
            string path = parsed.GetRequiredValue(file);
            var client = new DaemonClient(parsed.GetRequiredValue(url), terminal, stop);
            await SaveAsync(path, target => client.DownloadAsync("backup", target));
            terminal.Print($"saved {path}; to restore it, make it driftd.db in an empty state directory");
        });
        return command;
    }

    /// <summary>An earlier backup of the same name stays until the new one is whole.</summary>
    private static async Task SaveAsync(string path, Func<Stream, Task> write)
    {
        string partial = $"{path}.{Environment.ProcessId}.partial";
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        try
        {
            await using (var target = new FileStream(partial, options))
            {
                await write(target);
                target.Flush(flushToDisk: true);
            }

            File.Move(partial, path, overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new OperationalException($"cannot save {path}: {error.Message}", error);
        }
        finally
        {
            if (File.Exists(partial))
            {
                File.Delete(partial);
            }
        }
    }
}
