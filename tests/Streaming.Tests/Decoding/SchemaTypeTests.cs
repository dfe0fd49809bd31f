using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Sources.Files;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Google.Protobuf.WellKnownTypes;
using Parquet.Serialization;
using static Google.Protobuf.Reflection.FieldDescriptorProto.Types;

using Field = Driftd.Streaming.Events.Field;
using Kind = Google.Protobuf.Reflection.FieldDescriptorProto.Types.Type;

namespace Driftd.Streaming.Tests.Decoding;

/// <summary>The types of Avro, Protobuf and Parquet are read as the same event in JSON is.</summary>
public class SchemaTypeTests
{
    [Theory]
    [InlineData(
        """{"type":"fixed","name":"U","size":16,"logicalType":"uuid"}""",
        "00112233445566778899AABBCCDDEEFF",
        "\"00112233-4455-6677-8899-aabbccddeeff\""
    )]
    [InlineData("""{"type":"string","logicalType":"timestamp-millis"}""", "0261", "\"a\"")]
    [InlineData("""{"type":"long","logicalType":"furlongs"}""", "06", "3")]
    [InlineData("""{"type":"int","logicalType":"decimal","precision":2,"scale":5}""", "06", "3")]
    [InlineData(
        """{"type":"fixed","name":"D","size":2,"logicalType":"decimal","precision":4,"scale":1}""",
        "04D2",
        "123.4"
    )]
    [InlineData(
        """{"type":"long","logicalType":"timestamp-nanos"}""",
        "80A8D6B907",
        "\"1970-01-01T00:00:01.0000000+00:00\""
    )]
    [InlineData("\"long\"", "8280808080808020", "9007199254740993")]
    [InlineData("""{"type":"map","values":"long"}""", "0402610202620400", """{"a":1,"b":2}""")]
    [InlineData("""{"type":"map","values":"long"}""", "020C3132333435360200", """{"123456":1}""")]
    [InlineData("""{"type":"array","items":["null","double"]}""", "0402000000000000F03F02000000000000004000", "[1,2]")]
    [InlineData("""{"type":"array","items":["null","double"]}""", "0402000000000000F03F0000", "[1,null]")]
    [InlineData("""{"type":"array","items":"R"}""", "020000", """[{"x":[]}]""")]
    public void An_Avro_value_is_read_as_its_JSON(string type, string hex, string json) =>
        Assert.Equal(
            Transcript.OfJson(null, $$"""{"x":{{json}}}"""),
            Avro($$"""{"type":"record","name":"R","fields":[{"name":"x","type":{{type}}}]}""", hex)
        );

    [Theory]
    [InlineData("0206", "a=3")]
    [InlineData("040261", "b='a'")]
    [InlineData("00", "the message is not an Avro record")]
    public void An_Avro_event_may_be_a_branch_of_a_union(string hex, string expected) =>
        Assert.Equal(
            expected,
            Avro(
                """["null",{"type":"record","name":"A","fields":[{"name":"a","type":"int"}]},{"type":"record","name":"B","fields":[{"name":"b","type":"string"}]}]""",
                hex
            )
        );

    [Fact]
    public void A_Protobuf_message_is_read_as_its_JSON() =>
        Assert.Equal(
            Transcript.OfJson(
                null,
                """{"took":1.5,"w":0,"sizes":{"s":7,"m":0},"names":["a","b"],"extra":{"on":true,"list":[1,2],"none":null}}"""
            ),
            Protobuf(null)
        );

    [Fact]
    public void A_plan_of_format_1_gets_maps_and_well_known_types_as_it_knew_them()
    {
        EventLayout Before(params string[] names) =>
            EventLayout.Before(names.Select(name => new Field(name, FieldKind.Number)));

        Assert.StartsWith(
            "took.seconds=1 took.nanos=500000000 w.value=0 sizes.s=7 sizes.m=0 sizes=#2",
            Protobuf(Before("took.nanos", "w.value", "sizes"))
        );
        Assert.Equal(
            "x=1000000000",
            Avro(
                """{"type":"record","name":"R","fields":[{"name":"x","type":{"type":"long","logicalType":"timestamp-nanos"}}]}""",
                "80A8D6B907",
                Before("x")
            )
        );
    }

    [Fact]
    public async Task A_Parquet_row_is_read_as_its_JSON()
    {
        var row = new Basket
        {
            Lines = [new() { Tax = 1.5 }, new() { Tax = 2 }],
            Tags = ["a"],
            Sizes = new() { ["s"] = 1 },
            Votes = new() { [1234567] = 2 },
            Place = [1, 2],
        };
        using var file = new MemoryStream();
        await ParquetSerializer.SerializeAsync([row], file);

        using IEventReader reader = EventFiles.Read(new MemoryStream(file.ToArray()), new Reading("baskets"));

        Assert.True(reader.TryRead(out ReadOnlySpan<byte> bytes, out _));
        Assert.Equal(
            Transcript.OfJson(null, System.Text.Json.JsonSerializer.Serialize(row)),
            Transcript.Of(reader.Format, bytes.ToArray())
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_flat_Parquet_table_is_read_by_columns_as_its_JSON(bool bare)
    {
        Sale[] rows =
        [
            .. Enumerable
                .Range(0, 40)
                .Select(i => new Sale(
                    i % 3 == 0 ? null : i / 4.0,
                    i / 10f,
                    (1L << 53) + i - 20,
                    i,
                    i % 2 == 0,
                    i % 5 == 0 ? null
                        : i % 7 == 0 ? $"{{\"in\":{i}}}"
                        : $"Köln {i}",
                    new DateTime(2025, 3, 3, 0, 0, i, DateTimeKind.Unspecified).AddMilliseconds(i % 2 * 250)
                )),
        ];
        using var file = new MemoryStream();
        await ParquetSerializer.SerializeAsync(rows, file, new Parquet.ParquetOptions { RowGroupSize = 16 });
        var ours = new Transcript { Bare = bare };

        using IEventReader reader = EventFiles.Read(new MemoryStream(file.ToArray()), new Reading("sales"));

        IEventDecoder decoder = Assert.IsType<PackedRowFormat>(reader.Format).CreateDecoder(ours);
        foreach (Sale row in rows)
        {
            Assert.True(reader.TryRead(out ReadOnlySpan<byte> bytes, out _));
            ours.Restart();
            Assert.Null(decoder.Decode(bytes));
            var theirs = new Transcript { Bare = bare };
            JsonFormat.Instance.CreateDecoder(theirs).Decode(System.Text.Json.JsonSerializer.SerializeToUtf8Bytes(row));
            Assert.Equal(theirs.Values, ours.Values);
        }

        Assert.False(reader.TryRead(out _, out _));
    }

    private static string Avro(string schema, string hex, EventLayout layout = null) =>
        Transcript.Of(AvroFormat.Parse(schema), Convert.FromHexString(hex), layout);

    private static string Protobuf(EventLayout layout)
    {
        static FieldDescriptorProto Declare(string name, int number, Kind kind, Label label = Label.Optional) =>
            new()
            {
                Name = name,
                Number = number,
                Type = kind,
                Label = label,
            };
        static FieldDescriptorProto Message(string name, int number, string type, Label label = Label.Optional) =>
            new(Declare(name, number, Kind.Message, label)) { TypeName = type };
        FileDescriptor[] imports = [Duration.Descriptor.File, DoubleValue.Descriptor.File, Struct.Descriptor.File];
        var file = new FileDescriptorProto
        {
            Name = "job.proto",
            Syntax = "proto3",
            Dependency = { imports.Select(import => import.Name) },
        };
        file.MessageType.Add(
            new DescriptorProto
            {
                Name = "Job",
                NestedType =
                {
                    new DescriptorProto
                    {
                        Name = "SizesEntry",
                        Options = new() { MapEntry = true },
                        Field = { Declare("key", 1, Kind.String), Declare("value", 2, Kind.Int32) },
                    },
                },
                Field =
                {
                    Message("took", 1, ".google.protobuf.Duration"),
                    Message("w", 2, ".google.protobuf.DoubleValue"),
                    Message("sizes", 3, ".Job.SizesEntry", Label.Repeated),
                    Declare("names", 4, Kind.String, Label.Repeated),
                    Message("extra", 5, ".google.protobuf.Struct"),
                },
            }
        );
        MessageDescriptor type = FileDescriptor
            .BuildFromByteStrings([.. imports.Select(import => import.SerializedData), file.ToByteString()])[^1]
            .MessageTypes[0];
        static byte[] Part(int number, byte[] content) => [(byte)((number << 3) | 2), (byte)content.Length, .. content];
        byte[] bytes =
        [
            .. Part(4, [(byte)'a']),
            .. Part(1, Duration.FromTimeSpan(TimeSpan.FromSeconds(1.5)).ToByteArray()),
            .. Part(2, []),
            .. Part(3, [.. Part(1, [(byte)'s']), 16, 7]), .. Part(4, [(byte)'b']), .. Part(3, Part(1, [(byte)'m'])),
            .. Part(5, Struct.Parser.ParseJson("""{"on":true,"list":[1,2],"none":null}""").ToByteArray()),
        ];
        return Transcript.Of(new ProtobufFormat(type), bytes, layout);
    }

    public sealed class Basket
    {
        public List<BasketLine> Lines { get; set; }

        public List<string> Tags { get; set; }

        public Dictionary<string, int> Sizes { get; set; }

        public Dictionary<int, int> Votes { get; set; }

        public List<double> Place { get; set; }
    }

    public sealed class BasketLine
    {
        public double Tax { get; set; }
    }

    private sealed record Sale(double? Price, float Weight, long Id, int Count, bool Paid, string City, DateTime At);
}
