using Driftd.Streaming.Events;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>An event is a Protobuf message of one type.</summary>
/// <param name="countsEntries">
/// Whether the types behind maps have a place among the nested ones. Confluent's readers count the types that the
/// schema's text declares, and its Java writer spells those out unless the schema is normalised.
/// </param>
internal sealed class ProtobufFormat(MessageDescriptor message, bool countsEntries = true) : IEventFormat
{
    private ProtobufFormat[] Siblings => field ??= Formats(message.File.MessageTypes);

    private ProtobufFormat[] Children => field ??= Formats(message.NestedTypes);

    private ProtobufFormat[] Declared => field ??= Array.FindAll(Children, child => !child.IsMapEntry);

    private bool IsMapEntry => message.IsMapEntry;

    /// <param name="path">A file from <c>protoc --descriptor_set_out --include_imports</c>.</param>
    public static ProtobufFormat Load(string path, string name)
    {
        static IEnumerable<MessageDescriptor> WithNested(MessageDescriptor type) =>
            type.NestedTypes.SelectMany(WithNested).Prepend(type);
        using Stream stream = InputFile.Open(path);
        MessageDescriptor[] types;
        try
        {
            types =
            [
                .. FileDescriptor
                    .BuildFromByteStrings(
                        FileDescriptorSet.Parser.ParseFrom(stream).File.Select(file => file.ToByteString())
                    )
                    .SelectMany(file => file.MessageTypes)
                    .SelectMany(WithNested),
            ];
        }
        catch (Exception error)
            when (error is InvalidProtocolBufferException or ArgumentException or DescriptorValidationException)
        {
            throw new InputException(
                $"{path} is not a whole descriptor set; make it with protoc --include_imports --descriptor_set_out",
                error
            );
        }

        return new ProtobufFormat(
            Array.Find(types, type => type.FullName == name)
                ?? (
                    Array.FindAll(types, type => type.Name == name) is [var only]
                        ? only
                        : throw new InputException(
                            $"{path} has no message '{name}'{Spelling.Hint(name, types.Select(type => type.FullName))}"
                        )
                )
        );
    }

    public IEventDecoder CreateDecoder(FieldSink sink) => new ProtobufDecoder(message, sink);

    /// <summary>A top-level type of the same file, by its place.</summary>
    public ProtobufFormat? InFile(long index) => index >= 0 && index < Siblings.Length ? Siblings[index] : null;

    /// <summary>A type that is declared within this one, by its place.</summary>
    public ProtobufFormat? Nested(long index)
    {
        // A place that holds no type in one way of counting can only be meant in the other.
        ProtobufFormat? At(ProtobufFormat[] types) =>
            index >= 0 && index < types.Length && !types[index].IsMapEntry ? types[index] : null;
        return countsEntries ? At(Children) ?? At(Declared) : At(Declared) ?? At(Children);
    }

    private ProtobufFormat[] Formats(IEnumerable<MessageDescriptor> types) =>
        [.. types.Select(type => new ProtobufFormat(type, countsEntries))];
}
