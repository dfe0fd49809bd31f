using System.CommandLine;
using System.Text;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;
using Driftd.Streaming.Pipeline.Comparing;
using Driftd.Streaming.Summaries.Plans;

namespace Driftd.Daemon.Commands;

internal static class ScoreCommand
{
    public static Command Create(Terminal terminal)
    {
        var reference = new Argument<string>("REFERENCE") { Description = "A file of normal events" };
        var current = new Argument<string>("CURRENT") { Description = "The rows to score" };
        var options = new CommonOptions();
        var command = new Command("score", "Write a novelty score for each row, as CSV; higher is stranger")
        {
            reference,
            current,
        };
        options.AddTo(command, choosesDetector: false);
        command.SetAction(
            async (parsed, stop) =>
            {
                DetectorSettings novelty = options.Detectors(parsed, [DetectorRegistry.Choose("novelty")])[0];
                long seed = options.Seed(parsed) ?? 0;
                using var observer = new TerminalObserver(terminal);
                Sample normal = (
                    await FilePair.ReadFirstAsync(
                        parsed.GetRequiredValue(reference),
                        options.Schema(parsed, new SchemaRules()),
                        seed,
                        observer,
                        stop
                    )
                ).Pane.ToSample();
                var lines = new StringBuilder("row,novelty,p_value\n");
                try
                {
                    await RowScoring.RunAsync(
                        normal,
                        parsed.GetRequiredValue(current),
                        novelty,
                        seed,
                        observer,
                        (row, score) =>
                        {
                            lines.Append(
                                System.Globalization.CultureInfo.InvariantCulture,
                                $"{row},{score?.Score:G6},{score?.PValue:G4}\n"
                            );
                            if (lines.Length > 1 << 16)
                            {
                                terminal.Output.Write(lines);
                                lines.Clear();
                            }
                        },
                        stop
                    );
                }
                catch (CannotRunException reason)
                {
                    throw new InputException(
                        $"cannot score against {parsed.GetValue(reference)}: it {reason.Message}",
                        reason
                    );
                }

                terminal.Output.Write(lines);
            }
        );
        return command;
    }
}
