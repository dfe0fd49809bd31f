using System.Text.Json;
using Avro;
using Avro.Generic;
using Avro.IO;
using Driftd.Core.Numerics;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Json;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using static Google.Protobuf.Reflection.FieldDescriptorProto.Types;
using Kind = Google.Protobuf.Reflection.FieldDescriptorProto.Types.Type;

namespace Driftd.Streaming.Tests.Decoding;

/// <summary>Nested events, written by each format's own library, give the same incidents to the letter.</summary>
public class SameIncidentsTests
{
    private const int Window = 200, Healthy = 40 * Window;

    private const string AvroSchema = """
        {"type":"record","name":"Order","fields":[
          {"name":"shop","type":"string"},
          {"name":"tip","type":["null","double"]},
          {"name":"items","type":{"type":"array","items":{"type":"record","name":"Item","fields":[{"name":"sku","type":"string"},{"name":"price","type":"double"}]}}},
          {"name":"scores","type":{"type":"map","values":"double"}}]}
        """;

    private static readonly RecordSchema OrderSchema = (RecordSchema)Schema.Parse(AvroSchema);

    [Theory]
    [InlineData("items[].price")]
    [InlineData("scores.*")]
    [InlineData("tip")]
    public async Task JSON_Avro_and_Protobuf_give_the_same_incidents(string broken)
    {
        Order[] orders = Orders(broken);
        async Task<MonitorRun> RunAsync(IEventFormat format, Func<Order, byte[]> write) =>
            await MonitorRun.OfAsync(
                MonitorRun.Counting(Window, 30 * Window),
                new ScriptedSource(orders.Select(write), format)
            );
        static string[] Incidents(MonitorRun run) =>
            [.. run.Verdicts.Select(verdict => JsonSerializer.Serialize(verdict.Incidents))];

        MonitorRun json = await RunAsync(JsonFormat.Instance, order =>
            JsonSerializer.SerializeToUtf8Bytes(order, JsonSerializerOptions.Web)
        );

        Assert.Equal(broken, Assert.Single(json.Pages).Fields[0]);
        Assert.Equal(Incidents(json), Incidents(await RunAsync(AvroFormat.Parse(AvroSchema), AsAvro)));
        Assert.Equal(Incidents(json), Incidents(await RunAsync(new ProtobufFormat(OrderMessage()), AsProtobuf)));
    }

    private static Order[] Orders(string broken)
    {
        var random = new SeededRandom(1);
        return
        [
            .. Enumerable
                .Range(0, Healthy + (5 * Window))
                .Select(row =>
                {
                    double Amount(string path) =>
                        Math.Round(
                            (row >= Healthy && path == broken ? 100 : 1) * Math.Exp(2 + (0.4 * random.NextGaussian())),
                            2
                        );
                    return new Order(
                        $"shop-{random.Next(4)}",
                        random.NextDouble() < (row >= Healthy && broken == "tip" ? 0.7 : 0.1) ? null : Amount(""),
                        [
                            .. Enumerable
                                .Range(0, 1 + random.Next(3))
                                .Select(_ => new Item($"S{random.Next(9)}", Amount("items[].price"))),
                        ],
                        random.Choose(500, 2).ToDictionary(model => $"m{model}", _ => Amount("scores.*"))
                    );
                }),
        ];
    }

    private static byte[] AsAvro(Order order)
    {
        static GenericRecord Record(RecordSchema schema, params object[] values)
        {
            var record = new GenericRecord(schema);
            schema.Fields.ForEach(field => record.Add(field.Name, values[field.Pos]));
            return record;
        }

        var itemSchema = (RecordSchema)((ArraySchema)OrderSchema["items"].Schema).ItemSchema;
        GenericRecord[] items = [.. order.Items.Select(item => Record(itemSchema, item.Sku, item.Price))];
        using var bytes = new MemoryStream();
        new GenericWriter<GenericRecord>(OrderSchema).Write(
            Record(
                OrderSchema,
                order.Shop,
                order.Tip,
                items,
                order.Scores.ToDictionary(score => score.Key, score => (object)score.Value)
            ),
            new BinaryEncoder(bytes)
        );
        return bytes.ToArray();
    }

    private static byte[] AsProtobuf(Order order)
    {
        // An item and an entry of the map are both a text and a number, and so is the start of an order.
        static byte[] Message(string text, double? number, params IEnumerable<(int Field, byte[] Bytes)> parts)
        {
            using var bytes = new MemoryStream();
            using (var output = new CodedOutputStream(bytes))
            {
                output.WriteTag(1, WireFormat.WireType.LengthDelimited);
                output.WriteString(text);
                if (number is { } value)
                {
                    output.WriteTag(2, WireFormat.WireType.Fixed64);
                    output.WriteDouble(value);
                }

                foreach ((int field, byte[] part) in parts)
                {
                    output.WriteTag(field, WireFormat.WireType.LengthDelimited);
                    output.WriteBytes(ByteString.CopyFrom(part));
                }
            }

            return bytes.ToArray();
        }

        return Message(
            order.Shop,
            order.Tip,
            order
                .Items.Select(item => (3, Message(item.Sku, item.Price)))
                .Concat(order.Scores.Select(score => (4, Message(score.Key, score.Value))))
        );
    }

    private static MessageDescriptor OrderMessage()
    {
        static DescriptorProto Pair(string name, string text, string number) =>
            new()
            {
                Name = name,
                Field =
                {
                    new FieldDescriptorProto
                    {
                        Name = text,
                        Number = 1,
                        Type = Kind.String,
                    },
                    new FieldDescriptorProto
                    {
                        Name = number,
                        Number = 2,
                        Type = Kind.Double,
                    },
                },
            };
        static FieldDescriptorProto Many(string name, int number, string type) =>
            new()
            {
                Name = name,
                Number = number,
                Type = Kind.Message,
                TypeName = type,
                Label = Label.Repeated,
            };
        DescriptorProto order = Pair("Order", "shop", "tip");
        order.NestedType.Add([
            Pair("Item", "sku", "price"),
            new DescriptorProto(Pair("ScoresEntry", "key", "value")) { Options = new() { MapEntry = true } },
        ]);
        order.Field.Add([Many("items", 3, ".Order.Item"), Many("scores", 4, ".Order.ScoresEntry")]);
        return FileDescriptor
            .BuildFromByteStrings([
                new FileDescriptorProto
                {
                    Name = "order.proto",
                    Syntax = "proto2",
                    MessageType = { order },
                }.ToByteString(),
            ])[0]
            .MessageTypes[0];
    }

    private sealed record Order(string Shop, double? Tip, Item[] Items, Dictionary<string, double> Scores);

    private sealed record Item(string Sku, double Price);
}
