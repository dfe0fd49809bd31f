using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Sources.Exports;

internal static class ScratchFile
{
    /// <summary>
    /// A temporary file that has no name, so that no way of ending the process leaves events behind in it.
    /// </summary>
    public static FileStream Create() => Guard(() =>
    {
        string path = Path.GetTempFileName();
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 1 << 16);
        File.Delete(path);
        return file;
    });

    public static T Guard<T>(Func<T> write)
    {
        try
        {
            return write();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new OperationalException(
                $"cannot put the events in order in {Path.GetTempPath()}: {error.Message}; set TMPDIR to a folder with room for them",
                error
            );
        }
    }
}
