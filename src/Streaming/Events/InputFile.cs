namespace Driftd.Streaming.Events;

/// <summary>A file that the user named.</summary>
internal static class InputFile
{
    public const string StandardInput = "-";

    public static Stream Open(string path)
    {
        try
        {
            return path == StandardInput ? Console.OpenStandardInput()
                : Directory.Exists(path) ? throw new InputException($"{path} is a folder, not a file")
                : new FileStream(
                    path,
                    FileMode.Open,
                    FileAccess.Read,
                    FileShare.ReadWrite | FileShare.Delete,
                    bufferSize: 0,
                    FileOptions.SequentialScan
                );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                $"cannot open {path}: {(error is FileNotFoundException or DirectoryNotFoundException ? "there is no such file" : error.Message)}",
                error
            );
        }
    }
}
