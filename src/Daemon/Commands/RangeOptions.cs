using System.CommandLine;
using System.Text;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Kafka;
using Driftd.Streaming.Pipeline;

namespace Driftd.Daemon.Commands;

/// <summary>The options that choose a stretch of a topic, to be read like a file.</summary>
/// <param name="prefix">What their names start with.</param>
/// <param name="what">What to call the topic in their help.</param>
internal sealed class RangeOptions(string prefix = "--", string what = "a topic")
{
    private readonly Option<string> _from = new($"{prefix}from")
    {
        Description = $"Read {what} from this time, or from this long ago",
        HelpName = "TIME|7d",
    };

    private readonly Option<string> _to = new($"{prefix}to")
    {
        Description = $"Read {what} up to this time, or to this long ago",
        HelpName = "TIME|1d",
    };

    public void AddTo(Command command) => Array.ForEach<Option>([_from, _to], command.Options.Add);

    /// <param name="topic">Null if the address is a file's.</param>
    public PastInput Input(ParseResult parsed, string address, TopicInput? topic)
    {
        var range = new TopicRange(
            CommonOptions.Value(parsed, _from, ParseTime),
            CommonOptions.Value(parsed, _to, ParseTime)
        );
        string? problem =
            topic is null
                ? (
                    range == new TopicRange()
                        ? null
                        : $"{_from.Name} and {_to.Name} are for a topic, and {address} is none"
                )
            : KafkaOptions.SetOf(topic) is not null ? $"name one topic, as in kafka://{topic.Settings.Brokers}/orders"
            : range.From >= range.To ? $"{_from.Name} must be earlier than {_to.Name}"
            : null;
        return problem is null
            ? new PastInput(address) { Topic = topic, Range = range }
            : throw new InputException(problem);
    }

    private static long ParseTime(string text)
    {
        long time = long.TryParse(text, out long epoch) ? TimeText.FromEpoch(epoch)
            : TimeText.Parse(Encoding.UTF8.GetBytes(text), DateOrder.Unknown);
        return time != TimeText.None ? time
            : text is [>= '0' and <= '9', .., >= 'a' and <= 'z']
                ? DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() - (long)Extent.ParseDuration(text).TotalMilliseconds
            : throw new InputException(
                $"'{text}' is neither a time, such as 2026-03-02T10:00:00Z, nor a duration, such as 7d"
            );
    }
}
