using Avro;
using Avro.Generic;
using Avro.IO;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Csv;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Formats.Messages;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using static Google.Protobuf.Reflection.FieldDescriptorProto.Types;
using Kind = Google.Protobuf.Reflection.FieldDescriptorProto.Types.Type;

namespace Driftd.Streaming.Tests.Decoding;

/// <summary>Messages are written by the formats' own libraries, and read by ours.</summary>
public class BinaryFormatTests
{
    private const string AvroSchema = """
        {"type":"record","name":"Order","fields":[
          {"name":"price","type":["null","double"]},
          {"name":"count","type":"long"},
          {"name":"total","type":{"type":"bytes","logicalType":"decimal","precision":9,"scale":2}},
          {"name":"at","type":{"type":"long","logicalType":"timestamp-micros"}},
          {"name":"kind","type":{"type":"enum","name":"Kind","symbols":["WEB","SHOP"]}},
          {"name":"user","type":{"type":"record","name":"User","fields":[{"name":"city","type":"string"},{"name":"vip","type":"boolean"}]}},
          {"name":"tags","type":{"type":"map","values":"string"}},
          {"name":"vector","type":{"type":"array","items":"float"}}]}
        """;

    private static readonly byte[] Header = [0, 0, 0, 0, 7];
    private static readonly AvroFormat Avro = AvroFormat.Parse(AvroSchema);

    [Fact]
    public void Avro_is_read_by_its_schema() =>
        Assert.Equal(
            "price=12.5 count=-300 total=-1234.56 at='2020-01-02T03:04:05.0000000+00:00' kind='SHOP' user.city='Köln' user.vip=True tags.k='v' vector=<1,2.5>",
            Decode(Avro, AvroOrder())
        );

    [Fact]
    public void JSON_may_have_a_registry_header() =>
        Assert.Equal(
            "a=1 @partition='0' @schema='id 7'",
            Decode(new MessageFormat("orders", JsonFormat.Instance), [.. Header, .. "{\"a\":1}"u8])
        );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Protobuf_is_read_by_its_descriptor_set_and_absent_numbers_are_zero(bool header) =>
        Assert.Equal(
            "price=12.5 count=-300 stock=0 kind='SHOP' user.city='Köln' vector=<1,2.5>",
            Decode(
                    new MessageFormat("orders", Protobuf()),
                    [.. header ? (byte[])[.. Header, 2, 2] : [], .. ProtobufOrder()]
                )
                .Split(" @")[0]
        );

    [Fact]
    public void Mutated_events_and_dates_never_throw()
    {
        var random = new SeededRandom(1);
        (IEventFormat Format, byte[] Bytes)[] seeds =
        [
            (Avro, AvroOrder()),
            (new MessageFormat("orders", Protobuf()), [.. Header, 2, 2, .. ProtobufOrder()]),
            (JsonFormat.Instance, """{"a":[1,{"b":"\u00e9\ud83d\ude00"}],"c":{"d":-1e5,"e":NaN}}"""u8.ToArray()),
            (
                new CsvFormat(["a", "b", "c"]) { DecimalComma = true },
                "\"1.234,5 €\",\"say \"\"hi\"\"\",(1,5e3)"u8.ToArray()
            ),
            (new CsvFormat(["a"]), "2018-09-01T10:00:00.123+05:30"u8.ToArray()),
            (new CsvFormat(["a"]), "9/13/18 1:05 PM"u8.ToArray()),
            (new CsvFormat(["a"]), "31 Dec 9999 23:59 -14:00"u8.ToArray()),
        ];
        int rejected = 0;
        for (int trial = 0; trial < 35_000; trial++)
        {
            (IEventFormat format, byte[] seed) = seeds[trial % seeds.Length];
            byte[] bytes = seed[..(trial % 5 == 0 ? random.Next(seed.Length) : seed.Length)];
            Array.ForEach(random.Choose(bytes.Length, 1 + random.Next(3)), at =>
                bytes[at] = random.Next(2) == 0 ? (byte)random.Next(256) : seed[random.Next(seed.Length)]
            );

            rejected += format.CreateDecoder(new Transcript()).Decode(bytes) is null ? 0 : 1;
            Assert.True(
                TimeText.Parse(bytes, DateOrder.Unknown) is var time
                    && (time == TimeText.None || TimeText.ToInstant(time) is not null)
            );
            Assert.True(
                Record.Exception(() =>
                    Extent
                        .Parse(string.Concat(bytes.Take(trial % 9).Select(letter => "0199.smhdwy_ -"[letter % 14])))
                        .ToString()
                )
                    is null
                        or InputException
            );
        }

        Assert.InRange(rejected, 5000, 30_000);
    }

    private static string Decode(IEventFormat format, byte[] bytes) => Transcript.Of(format, bytes);

    private static byte[] AvroOrder()
    {
        var schema = (RecordSchema)Schema.Parse(AvroSchema);
        GenericRecord order = new(schema), user = new((RecordSchema)schema["user"].Schema);
        user.Add("city", "Köln");
        user.Add("vip", true);
        object[] values =
        [
            12.5,
            -300L,
            new AvroDecimal(-1234.56m),
            new DateTime(2020, 1, 2, 3, 4, 5, DateTimeKind.Utc),
            new GenericEnum((EnumSchema)schema["kind"].Schema, "SHOP"),
            user,
            new Dictionary<string, object> { ["k"] = "v" }, new[] { 1f, 2.5f },
        ];
        values.Index().ToList().ForEach(value => order.Add(value.Index, value.Item));
        using var stream = new MemoryStream();
        new GenericDatumWriter<GenericRecord>(schema).Write(order, new BinaryEncoder(stream));
        return stream.ToArray();
    }

    private static ProtobufFormat Protobuf()
    {
        static FieldDescriptorProto Field(
            string name,
            int number,
            Kind kind,
            string type = null,
            Label label = Label.Optional
        ) =>
            type is null
                ? new()
                {
                    Name = name,
                    Number = number,
                    Type = kind,
                    Label = label,
                }
                : new()
                {
                    Name = name,
                    Number = number,
                    Type = kind,
                    Label = label,
                    TypeName = type,
                };
        var file = new FileDescriptorProto { Name = "shop.proto", Package = "shop", Syntax = "proto3" };
        file.EnumType.Add(
            new EnumDescriptorProto
            {
                Name = "Kind",
                Value =
                {
                    new EnumValueDescriptorProto { Name = "WEB", Number = 0 },
                    new EnumValueDescriptorProto { Name = "SHOP", Number = 1 },
                },
            }
        );
        file.MessageType.Add(new DescriptorProto { Name = "User", Field = { Field("city", 1, Kind.String) } });
        file.MessageType.Add(
            new DescriptorProto
            {
                Name = "Order",
                Field =
                {
                    Field("price", 1, Kind.Double),
                    Field("count", 2, Kind.Sint32),
                    Field("stock", 3, Kind.Int64),
                    Field("kind", 4, Kind.Enum, ".shop.Kind"),
                    Field("user", 5, Kind.Message, ".shop.User"),
                    Field("vector", 6, Kind.Float, label: Label.Repeated),
                },
            }
        );
        using var scratch = new Scratch();
        File.WriteAllBytes(scratch.PathOf("shop.pb"), new FileDescriptorSet { File = { file } }.ToByteArray());
        return ProtobufFormat.Load(scratch.PathOf("shop.pb"), "shop.Order");
    }

    private static byte[] ProtobufOrder()
    {
        using var stream = new MemoryStream();
        using (var output = new CodedOutputStream(stream))
        {
            output.WriteTag(1, WireFormat.WireType.Fixed64);
            output.WriteDouble(12.5);
            output.WriteTag(2, WireFormat.WireType.Varint);
            output.WriteSInt32(-300);
            output.WriteTag(4, WireFormat.WireType.Varint);
            output.WriteEnum(1);
            output.WriteTag(5, WireFormat.WireType.LengthDelimited);
            output.WriteMessage(new Google.Protobuf.WellKnownTypes.StringValue { Value = "Köln" });
            new Google.Protobuf.Collections.RepeatedField<float> { 1f, 2.5f }.WriteTo(
                output,
                FieldCodec.ForFloat(WireFormat.MakeTag(6, WireFormat.WireType.LengthDelimited))
            );
            output.WriteTag(99, WireFormat.WireType.Varint);
            output.WriteInt32(5);
        }

        return stream.ToArray();
    }
}
