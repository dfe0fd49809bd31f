using System.Text;
using Confluent.Kafka;
using Driftd.Core.Numerics;

namespace Driftd.Daemon.Tests.Kafka;

/// <summary>One of a steady stream of sales, in twelve stores with prices of their own.</summary>
internal sealed record Sale(long Time, int Store, double Price)
{
    public const long Minute = 60_000, Hour = 60 * Minute, Day = 24 * Hour;

    /// <summary>Midnight, 2 March 2026.</summary>
    public const long Start = 1_772_409_600_000;

    public const string AvroSchema =
        """{"type":"record","name":"Sale","fields":[{"name":"store","type":"string"},{"name":"price","type":"double"}]}""";
    public const string ProtoSchema = "syntax = \"proto3\"; message Sale { string store = 1; double price = 2; }";

    public byte[] Json => Encoding.UTF8.GetBytes($"{{\"store\":\"{Name}\",\"price\":{Price}}}");

    public byte[] Avro => [2, (byte)Name, .. BitConverter.GetBytes(Price)];

    /// <summary>With the place of its type in the file.</summary>
    public byte[] Protobuf => [0, 0x0A, 1, (byte)Name, 0x11, .. BitConverter.GetBytes(Price)];

    private char Name => (char)('a' + Store);

    /// <param name="broken">Says by its number whether a sale's price is 100 times as large.</param>
    public static Sale[] Stream(int count, long apart, Func<int, bool> broken = null, long start = Start, long seed = 1)
    {
        var random = new SeededRandom(seed);
        return [.. Enumerable.Range(0, count).Select(i => random.Next(12) is var store
            ? new Sale(
                start + (i * apart),
                store,
                Math.Round((broken?.Invoke(i) == true ? 100 : 1) * (20 + store + random.NextGaussian()), 2))
            : null)];
    }

    /// <summary>The message, keyed by store.</summary>
    public (string, int, Message<byte[], byte[]>) To(
        string topic,
        int partitions = 1,
        byte[] value = null,
        Headers headers = null
    ) =>
        (
            topic,
            Store % partitions,
            new()
            {
                Key = [(byte)Name],
                Value = value ?? Json,
                Timestamp = new Timestamp(Time, TimestampType.CreateTime),
                Headers = headers,
            }
        );
}
