namespace Driftd.Streaming.Ingest.Sources.Files;

/// <summary>
/// Reads a file as it grows, like <c>tail -f</c>. It ends only when the file is truncated or replaced.
/// </summary>
internal sealed class FollowedFile(Stream file, string path, TimeProvider clock, CancellationToken stop)
    : ReadOnlyStream(file)
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(250);

    public override int Read(Span<byte> buffer)
    {
        while (true)
        {
            // Asked before the read, so that what was written just before a rotation is not missed.
            bool replaced = IsReplaced();
            int read = Inner.Read(buffer);
            if (read > 0 || replaced || !Inner.CanSeek)
            {
                return read;
            }

            Task.Delay(PollInterval, clock, stop).GetAwaiter().GetResult();
        }
    }

    private bool IsReplaced()
    {
        if (!Inner.CanSeek)
        {
            return false;
        }

        // A file that only grows has, by its name, a length between two lengths taken from the open handle.
        long before = Inner.Length;
        var named = new FileInfo(
            File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path : path
        );
        return before < Inner.Position || (named.Exists && (named.Length < before || named.Length > Inner.Length));
    }
}
