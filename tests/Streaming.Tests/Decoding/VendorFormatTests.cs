using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Json;
using Driftd.Streaming.Ingest.Formats.Messages;

namespace Driftd.Streaming.Tests.Decoding;

/// <summary>What particular products write.</summary>
public class VendorFormatTests
{
    private const string Proto3 = "syntax = \"proto3\"; ";

    [Fact]
    public void Debezium_s_decimal_of_any_scale_is_a_number()
    {
        const string Schema = """
            {"type":"record","name":"Row","fields":[{"name":"total","type":["null",
              {"type":"record","name":"VariableScaleDecimal","namespace":"io.debezium.data",
               "fields":[{"name":"scale","type":"int"},{"name":"value","type":"bytes"}]}]}]}
            """;

        Assert.Equal(Json("-12.34"), Transcript.Of(AvroFormat.Parse(Schema, []), [2, 4, 4, 0xFB, 0x2E]));
    }

    [Fact]
    public void Confluent_s_decimal_is_a_number()
    {
        ProtobufFormat format = ProtoFiles.Parse(
            Proto3 + "import \"confluent/type/decimal.proto\"; message Row { confluent.type.Decimal total = 1; }"
        );

        Assert.Equal(Json("12.34"), Transcript.Of(format, [0x0A, 6, 0x0A, 2, 0x04, 0xD2, 0x18, 2]));
    }

    [Theory]
    [InlineData(
        "repeated TagsEntry tags = 1; message TagsEntry { option map_entry = true; string key = 1; string value = 2; }",
        1
    )]
    [InlineData("map<string, string> tags = 1;", 0)]
    public void A_type_after_a_map_has_the_place_that_the_schema_s_text_gives_it(string map, int place)
    {
        ProtobufFormat outer = ProtoFiles.Parse(
            Proto3
                + $"message Outer {{ {map} message Line {{ int32 total = 1; }} message Other {{ int32 other = 1; }} }}"
        );

        Assert.Equal(Json("7"), Transcript.Of(outer.Nested(place), [8, 7]));
    }

    [Fact]
    public void A_schema_that_only_passes_another_on_is_read_as_that_one()
    {
        ProtobufFormat format = ProtoFiles.Parse(
            Proto3 + "import public \"row.proto\";",
            ("row.proto", Proto3 + "message Row { int32 total = 1; }")
        );

        Assert.Equal(Json("7"), Transcript.Of(format, [8, 7]));
    }

    [Theory]
    [InlineData("0300112233445566778899AABBCCDDEEFF0002", "AWS Glue")]
    [InlineData("00000000000000002A0261", "Apicurio's id of 8 bytes")]
    public void The_framing_of_other_registries_is_named(string message, string name) =>
        Assert.Contains(
            name,
            Transcript.Of(new MessageFormat("orders", JsonFormat.Instance), Convert.FromHexString(message))
        );

    private static string Json(string total) => Transcript.OfJson(null, $"{{\"total\":{total}}}");
}
