using System.CommandLine;
using System.Text.Json;
using Driftd.Core.MeanEmbeddings;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Pipeline.Comparing;

namespace Driftd.Daemon.Commands;

internal static class OverlapCommand
{
    private const int MostShots = 100_000_000;

    public static Command Create(Terminal terminal)
    {
        var reference = new Argument<string>("REFERENCE") { Description = "A file of events" };
        var current = new Argument<string>("CURRENT") { Description = "The file to hold against it" };
        var shots = new Option<int>("--shots")
        {
            Description = "The measurements of a simulated quantum swap test",
            HelpName = "N",
            DefaultValueFactory = _ => 10_000,
        };
        var options = new CommonOptions();
        var command = new Command(
            "overlap",
            "Measure how alike two files are: 1 if they are alike, near 0 if they lie apart"
        )
        {
            reference, current, shots, options.Json,
        };
        options.AddReadingTo(command);
        command.SetAction(async (parsed, stop) =>
        {
            int count = parsed.GetValue(shots);
            if (count is < 1 or > MostShots)
            {
                throw new InputException($"--shots must be from 1 to {MostShots:N0}");
            }

            long seed = options.Seed(parsed) ?? 0;
            using var observer = new TerminalObserver(terminal);
            SchemaRules rules = options.Schema(parsed, new SchemaRules());
            FilePair files = await FilePair.ReadAsync(
                parsed.GetRequiredValue(reference), parsed.GetRequiredValue(current), rules, seed, observer, stop);
            double cosine = MeanEmbedding.Cosine(files.Reference.FeatureSums, files.Current.FeatureSums);
            double measured =
                SwapTest.Overlap(files.Reference.FeatureSums, files.Current.FeatureSums, count, new SeededRandom(seed));
            terminal.Output.WriteLine(parsed.GetValue(options.Json)
                ? JsonSerializer.Serialize(new { cosine, swap_test = measured, shots = count })
                : $"overlap {cosine:0.000}; a swap test of {count:N0} shots measures {measured:0.000}");
        });
        return command;
    }
}
