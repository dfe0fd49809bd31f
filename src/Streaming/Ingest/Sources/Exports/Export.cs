using System.Text.RegularExpressions;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Files;
using Microsoft.Win32.SafeHandles;

namespace Driftd.Streaming.Ingest.Sources.Exports;

/// <summary>The files of past events that the user named, or that lie in the folders they named.</summary>
internal sealed partial class Export : IDisposable
{
    private static readonly string[] Extensions =
    [
        "",
        ".csv",
        ".tsv",
        ".txt",
        ".log",
        ".json",
        ".jsonl",
        ".ndjson",
        ".geojson",
        ".parquet",
        ".gz",
    ];

    private readonly Dictionary<string, FileStream> _spooled = [];

    /// <param name="tell">Hears of the files in a folder that are passed over.</param>
    public Export(IEnumerable<string> paths, Action<string>? tell = null) =>
        Files = [
            .. paths
                .SelectMany(path => Directory.Exists(path) ? FilesIn(path, tell) : [path])
                .DistinctBy(path => path == "" ? path : Path.GetFullPath(path)),
        ];

    public IReadOnlyList<string> Files { get; }

    /// <summary>Whether some file can be read only once.</summary>
    public bool HasPipe => Files.Any(path => IsPipe(path) && !_spooled.ContainsKey(path));

    public string NameOf(int file) => Files[file] == InputFile.StandardInput ? "standard input" : Files[file];

    /// <summary>The number of events, estimated where there are many; null for a pipe.</summary>
    public long? CountEvents()
    {
        const long MostRead = 64 << 20;
        if (Files.Count == 1 || HasPipe)
        {
            return HasPipe ? null : EventFiles.CountEvents(Files[0]);
        }

        long events = 0, read = 0;
        foreach (string path in Files.TakeWhile(_ => read < MostRead))
        {
            events += EventFiles.CountEvents(path) ?? 0;
            read += new FileInfo(path).Length;
        }

        return (long)((double)events / read * Files.Sum(path => File.Exists(path) ? new FileInfo(path).Length : 0));
    }

    /// <summary>Copies pipes to disk, so that they can be read more than once.</summary>
    public void Spool(CancellationToken stop)
    {
        foreach (string path in Files.Where(IsPipe))
        {
            using Stream pipe = InputFile.Open(path);
            FileStream copy = _spooled[path] = ScratchFile.Create();
            ScratchFile.Guard(() =>
            {
                // A read of a pipe cannot be cancelled, so it is left behind at a stop.
                pipe.CopyToAsync(copy, stop).WaitAsync(stop).GetAwaiter().GetResult();
                copy.Flush();
                return copy;
            });
        }
    }

    public Stream Open(int file) =>
        _spooled.TryGetValue(Files[file], out FileStream? copy)
            ? new FileStream(
                new SafeFileHandle(copy.SafeFileHandle.DangerousGetHandle(), ownsHandle: false),
                FileAccess.Read,
                bufferSize: 0
            )
            {
                Position = 0,
            }
            : InputFile.Open(Files[file]);

    public void Dispose() => _spooled.Values.ToList().ForEach(copy => copy.Dispose());

    private static bool IsPipe(string path) =>
        path == InputFile.StandardInput || (File.Exists(path) && new FileInfo(path).Length == 0);

    private static string[] FilesIn(string folder, Action<string>? tell)
    {
        // Spark and Hive leave markers such as _SUCCESS beside their parts.
        string[] all =
        [
            .. Directory
                .EnumerateFiles(
                    folder,
                    "*",
                    new EnumerationOptions
                    {
                        RecurseSubdirectories = true,
                        IgnoreInaccessible = false,
                        MaxRecursionDepth = Limits.Nesting,
                    }
                )
                .Where(path =>
                    !Path.GetRelativePath(folder, path)
                        .Split(Path.DirectorySeparatorChar)
                        .Any(part => part[0] is '_' or '.') && !IsPipe(path)
                )
                .OrderBy(
                    path => Digits().Replace(path, number => number.Value.PadLeft(20, '0')),
                    StringComparer.Ordinal
                ),
        ];
        string[] others =
        [
            .. all.Where(path =>
                !Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase)
                && !Rotated().IsMatch(path)
            ),
        ];
        if (others.Length > 0)
        {
            tell?.Invoke(
                $"passed over {others[0]}{(others.Length > 1 ? $" and {others.Length - 1} more" : "")}: not named like a file of events; name it to have it read"
            );
        }

        return others.Length < all.Length
            ? [.. all.Except(others)]
            : throw new InputException($"{folder} holds no file of events");
    }

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    [GeneratedRegex(@"\.[0-9-]+$")]
    private static partial Regex Rotated();
}
