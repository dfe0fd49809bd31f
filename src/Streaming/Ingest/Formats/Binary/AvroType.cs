using System.Text;
using System.Text.Json.Nodes;
using Avro;

namespace Driftd.Streaming.Ingest.Formats.Binary;

internal enum AvroMeaning
{
    Plain,
    Date,
    Milliseconds,
    Microseconds,
    Nanoseconds,
    Decimal,

    /// <summary>Debezium's record of a scale and an unscaled value.</summary>
    VariableDecimal,
    Uuid,
}

/// <summary>What reading needs of an Avro schema, worked out once.</summary>
internal sealed class AvroType
{
    private const string HiddenLogicalType = "driftd.logicalType";

    private AvroType(Schema schema, Dictionary<Schema, AvroType> made)
    {
        made[schema] = this;
        AvroType Of(Schema part) => made.GetValueOrDefault(part) ?? new AvroType(part, made);
        (Tag, Size) = (schema.Tag, (schema as FixedSchema)?.Size ?? -1);
        IEnumerable<string> names = (schema as EnumSchema)?.Symbols
            ?? (schema as RecordSchema)?.Fields.Select(field => field.Name)
            ?? [];
        Names = [.. names.Select(Encoding.UTF8.GetBytes)];
        Parts = schema switch
        {
            RecordSchema record => [.. record.Fields.Select(field => Of(field.Schema))],
            UnionSchema union => [.. union.Schemas.Select(Of)],
            ArraySchema array => [Of(array.ItemSchema)],
            MapSchema map => [Of(map.ValueSchema)],
            _ => [],
        };
        int Whole(string property) =>
            schema.GetProperty(property) is not { } text ? 0
            : int.TryParse(text, out int value) ? value
            : -1;
        Scale = Whole("scale");

        // The specification says to read an unknown or invalid logical type as the type beneath it.
        Meaning = (schema.GetProperty(HiddenLogicalType)?.Trim('"'), Tag) switch
        {
            ("date", Schema.Type.Int) => AvroMeaning.Date,
            ("timestamp-millis" or "local-timestamp-millis", Schema.Type.Long) => AvroMeaning.Milliseconds,
            ("timestamp-micros" or "local-timestamp-micros", Schema.Type.Long) => AvroMeaning.Microseconds,
            ("timestamp-nanos" or "local-timestamp-nanos", Schema.Type.Long) => AvroMeaning.Nanoseconds,
            ("decimal", Schema.Type.Bytes or Schema.Type.Fixed)
                when Scale >= 0 && Whole("precision") >= Math.Max(1, Scale) => AvroMeaning.Decimal,
            ("uuid", Schema.Type.Fixed) when Size == 16 => AvroMeaning.Uuid,
            (_, Schema.Type.Record) when schema.Name == "VariableScaleDecimal"
                && names.SequenceEqual(["scale", "value"])
                && Parts is [{ Tag: Schema.Type.Int }, { Tag: Schema.Type.Bytes }] => AvroMeaning.VariableDecimal,
            _ => AvroMeaning.Plain,
        };
    }

    public Schema.Type Tag { get; }

    public AvroMeaning Meaning { get; }

    /// <summary>The size of a fixed, else -1.</summary>
    public int Size { get; }

    public int Scale { get; }

    /// <summary>A record's fields, or an enum's symbols.</summary>
    public byte[][] Names { get; }

    /// <summary>A record's fields, a union's branches, or the items of an array or map.</summary>
    public AvroType[] Parts { get; }

    /// <param name="schema">Parsed from text that went through <see cref="HideLogicalTypes"/>.</param>
    public static AvroType Of(Schema schema) => new(schema, new(ReferenceEqualityComparer.Instance));

    /// <summary>
    /// A schema's text with its logical types hidden from the library, which refuses some that are valid or harmless.
    /// </summary>
    public static string HideLogicalTypes(string schema)
    {
        try
        {
            JsonNode? root = JsonNode.Parse(
                schema,
                documentOptions: new() { MaxDepth = Events.Limits.ReadableNesting }
            );
            Hide(root);
            return root?.ToJsonString(new() { MaxDepth = Events.Limits.ReadableNesting }) ?? schema;
        }
        catch (System.Text.Json.JsonException)
        {
            return schema;
        }
    }

    private static void Hide(JsonNode? node)
    {
        if (node is JsonArray branches)
        {
            branches.ToList().ForEach(Hide);
        }
        else if (node is JsonObject type)
        {
            Array.ForEach([type["type"], type["fields"], type["items"], type["values"]], Hide);
            if (type["logicalType"] is { } name && type.Remove("logicalType"))
            {
                type[HiddenLogicalType] = name;
            }
        }
    }
}
