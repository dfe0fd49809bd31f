using System.CommandLine;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Pipeline.Comparing;
using Driftd.Streaming.Summaries.Panes;

namespace Driftd.Daemon.Commands;

internal static class EstimateCommand
{
    private const int LeastWindow = 10;

    public static Command Create(Terminal terminal)
    {
        var file = new Argument<string>("FILE") { Description = "Events in order; the target may be missing in some" };
        var target = new Option<string>("--target")
        {
            Description = "The number to estimate [default: the last field]",
            HelpName = "FIELD",
        };
        var window = new Option<long>("--window")
        {
            Description = "The rows of a window",
            HelpName = "N",
            DefaultValueFactory = _ => 500,
        };
        var tolerance = new Option<double>("--tolerance")
        {
            Description = "The doubt, in standard deviations of the target, beyond which a window's labels are read",
            DefaultValueFactory = _ => 0.1,
        };
        var options = new CommonOptions();
        var command = new Command(
            "estimate",
            "Estimate a target's mean in each window, reading its labels only when unsure"
        )
        {
            file, target, window, tolerance,
        };
        options.AddReadingTo(command);
        command.SetAction(async (parsed, stop) =>
        {
            (string path, long rows, double doubt) =
                (parsed.GetRequiredValue(file), parsed.GetValue(window), parsed.GetValue(tolerance));
            if (rows < LeastWindow || !(doubt >= 0))
            {
                throw new InputException(rows < LeastWindow ? $"--window must be at least {LeastWindow}"
                    : "--tolerance must be 0 or more");
            }

            long seed = options.Seed(parsed) ?? 0;
            using var observer = new TerminalObserver(terminal);
            (Pane pane, _) =
                await FilePair.ReadFirstAsync(path, options.Schema(parsed, new SchemaRules()), seed, observer, stop);
            try
            {
                TargetEstimate[] estimates =
                    [.. TargetEstimates.Of(
                        pane.ToSample(), parsed.GetValue(target), rows, doubt, new SeededRandom(seed))];
                terminal.Output.Write($"first_row,last_row,mean,source\n{string.Concat(estimates.Select(Line))}");
            }
            catch (CannotRunException reason)
            {
                throw new InputException($"cannot estimate from {path}: it {reason.Message}", reason);
            }
        });
        return command;
    }

    private static string Line(TargetEstimate estimate) => FormattableString.Invariant(
        $"{estimate.FirstRow},{estimate.LastRow},{estimate.Mean:G6},{estimate.Source.ToString().ToLowerInvariant()}\n");
}
