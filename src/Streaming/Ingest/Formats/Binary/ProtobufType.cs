using System.Text;
using Google.Protobuf.Reflection;
using static Google.Protobuf.WireFormat;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>What a message stands for. The well-known types are read as their JSON would be.</summary>
internal enum ProtobufMeaning
{
    Record,
    Timestamp,
    Duration,

    /// <summary>Confluent's: an unscaled value, a precision and a scale.</summary>
    Decimal,

    /// <summary>Its one field that is set: a wrapper, a Struct, a Value or a ListValue.</summary>
    Wrapper,
}

/// <summary>What reading needs of a message's descriptor, worked out once.</summary>
internal sealed class ProtobufType(MessageDescriptor descriptor)
{
    private readonly Dictionary<int, int> _indexes = descriptor
        .Fields.InDeclarationOrder()
        .ToDictionary(field => field.FieldNumber, field => field.Index);

    public ProtobufField[] Fields { get; } =
    [.. descriptor.Fields.InDeclarationOrder().Select(field => new ProtobufField(field))];

    public ProtobufMeaning Meaning { get; } =
        (descriptor.File.Package, descriptor.Name, descriptor.Fields.InDeclarationOrder().Count) switch
        {
            ("google.protobuf", "Timestamp", 2) => ProtobufMeaning.Timestamp,
            ("google.protobuf", "Duration", 2) => ProtobufMeaning.Duration,
            ("confluent.type", "Decimal", 3) => ProtobufMeaning.Decimal,
            ("google.protobuf", "Struct" or "Value", _) => ProtobufMeaning.Wrapper,
            ("google.protobuf", var name, 1) when name.EndsWith("Value", StringComparison.Ordinal) =>
                ProtobufMeaning.Wrapper,
            _ => ProtobufMeaning.Record,
        };

    /// <summary>The place among <see cref="Fields"/> of the field with a number, or -1.</summary>
    public int IndexOf(int number) => _indexes.TryGetValue(number, out int index) ? index : -1;
}

internal sealed class ProtobufField(FieldDescriptor declared)
{
    public byte[] Name { get; } = Encoding.UTF8.GetBytes(declared.Name);

    public FieldType Kind { get; } = declared.FieldType;

    public bool IsRepeated { get; } = declared.IsRepeated;

    public bool IsMap { get; } = declared.IsMap && declared.MessageType.Fields.InDeclarationOrder().Count == 2;

    public bool HasPresence { get; } = declared.HasPresence;

    public bool IsNull { get; } =
        declared.FieldType == FieldType.Enum && declared.EnumType.FullName == "google.protobuf.NullValue";

    public WireType Wire { get; } = declared.FieldType switch
    {
        FieldType.Double or FieldType.Fixed64 or FieldType.SFixed64 => WireType.Fixed64,
        FieldType.Float or FieldType.Fixed32 or FieldType.SFixed32 => WireType.Fixed32,
        FieldType.String or FieldType.Bytes or FieldType.Message or FieldType.Group => WireType.LengthDelimited,
        _ => WireType.Varint,
    };

    public Dictionary<int, byte[]> Symbols { get; } =
        declared.FieldType != FieldType.Enum
            ? []
            : declared
                .EnumType.Values.DistinctBy(value => value.Number)
                .ToDictionary(value => value.Number, value => Encoding.UTF8.GetBytes(value.Name));

    /// <summary>Made when an event first reaches it, since a type may hold itself.</summary>
    public ProtobufType Message => field ??= new ProtobufType(declared.MessageType);
}
