using System.CommandLine;
using Driftd.Streaming.Events;

namespace Driftd.Daemon.Commands;

/// <summary>The option that names a report file.</summary>
internal sealed class HtmlOption : Option<string>
{
    public HtmlOption()
        : base("--html") => (Description, HelpName) = ("Also write the result as one self-contained web page", "FILE");

    /// <summary>
    /// Where to write, if anywhere. It is checked before the work begins, and is never a file that the command reads.
    /// </summary>
    public string? Target(ParseResult parsed)
    {
        if (parsed.GetValue(this) is not { } path)
        {
            return null;
        }

        if (
            path.Length == 0
            || Directory.Exists(path)
            || !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path)))
        )
        {
            throw new InputException($"--html: '{path}' is not a file in a folder that exists");
        }

        return
            File.Exists(path)
            && parsed.Tokens.Count(token =>
                token.Value.Length > 0 && Path.GetFullPath(token.Value) == Path.GetFullPath(path)
            ) > 1
            ? throw new InputException($"--html would overwrite {path}, which this command reads")
            : path;
    }
}
