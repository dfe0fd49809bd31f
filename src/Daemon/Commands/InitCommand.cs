using System.CommandLine;
using Driftd.Daemon.Configuration;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Files;
using Driftd.Streaming.Ingest.Sources.Kafka;

namespace Driftd.Daemon.Commands;

internal static class InitCommand
{
    public static Command Create(Terminal terminal)
    {
        var source = new Argument<string>("SOURCE") { Description = "A file, - for standard input, or kafka://broker:9092/topic" };
        var command = new Command("init", "Print a commented config, made from the first events of a source") { source };
        command.SetAction(async (parsed, stop) =>
        {
            string address = parsed.GetRequiredValue(source);
            KafkaSettings? topic = SourceReader.ParseKafkaAddress(address);
            SourceConfig opener = topic is null ? SourceReader.File(address, follow: false) : SourceReader.Kafka(new TopicInput(topic));
            SourceSurvey survey = await SourceSurvey.TakeAsync(opener.Open(new SourceServices(TimeProvider.System, null, terminal.Tell)), address, terminal.Tell, stop);
            (string name, string written) =
                topic is not null ? (topic.Topic, $"{{ kafka: {{ brokers: {StarterConfig.Quote(topic.Brokers)}, topic: {StarterConfig.Quote(topic.Topic)} }} }}")
                : address == InputFile.StandardInput ? ("stdin", "stdin")
                : (Path.GetFileNameWithoutExtension(address), $"{{ file: {StarterConfig.Quote(Path.GetFullPath(address))} }}");
            terminal.Output.Write(StarterConfig.Write(MonitorReader.NameFrom(name), written, survey, topic is null ? EventFiles.CountEvents(address) : null));
        });
        return command;
    }
}
