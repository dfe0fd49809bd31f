extern alias Parser;

using Driftd.Streaming.Events;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using ParsedFiles = Parser::Google.Protobuf.Reflection.FileDescriptorSet;

namespace Driftd.Streaming.Ingest.Formats.Binary;

/// <summary>Compiles the text of a <c>.proto</c> file, as a registry holds it.</summary>
internal static class ProtoFiles
{
    private const string Root = "the schema.proto";

    // A registry has these built in, so a schema imports them with no reference. The parser has google/protobuf itself.
    private static readonly Dictionary<string, string> BuiltIn = new()
    {
        ["confluent/type/decimal.proto"] =
            "package confluent.type; message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }",
        ["google/type/date.proto"] =
            "package google.type; message Date { int32 year = 1; int32 month = 2; int32 day = 3; }",
        ["google/type/decimal.proto"] = "package google.type; message Decimal { string value = 1; }",
        ["google/type/latlng.proto"] =
            "package google.type; message LatLng { double latitude = 1; double longitude = 2; }",
        ["google/type/money.proto"] =
            "package google.type; message Money { string currency_code = 1; int64 units = 2; int32 nanos = 3; }",
        ["google/type/timeofday.proto"] =
            "package google.type; message TimeOfDay { int32 hours = 1; int32 minutes = 2; int32 seconds = 3; int32 nanos = 4; }",
    };

    /// <summary>Gives the file's first message type. A field whose type is in no file at hand is passed over.</summary>
    /// <exception cref="InputException">The message goes on from "the schema".</exception>
    public static ProtobufFormat Parse(string text, params IEnumerable<(string Name, string Text)> references)
    {
        Dictionary<string, string> texts = BuiltIn.ToDictionary(
            file => file.Key,
            file => $"syntax = \"proto3\"; {file.Value}"
        );
        references.Append((Root, text)).ToList().ForEach(file => texts[file.Item1] = file.Item2);
        var parsed = new ParsedFiles { FileSystem = new Texts(texts) };
        parsed.AddImportPath("");
        parsed.Add(Root);
        parsed.Process();
        try
        {
            parsed.Files.ForEach(file => file.IncludeInOutput = true);
            using var bytes = new MemoryStream();
            ProtoBuf.Serializer.Serialize(bytes, parsed);
            Dictionary<string, FileDescriptorProto> files = FileDescriptorSet
                .Parser.ParseFrom(bytes.ToArray())
                .File.DistinctBy(file => file.Name)
                .ToDictionary(file => file.Name);
            var ordered = new List<ByteString>();

            // A schema that only passes another on stands for that one.
            string name = Root;
            for (
                int hops = 0;
                hops < files.Count
                    && files[name] is { MessageType.Count: 0, PublicDependency: [int passed, ..] } file
                    && files.ContainsKey(file.Dependency[passed]);
                hops++
            )
            {
                name = file.Dependency[passed];
            }

            Order(name, files, [], ordered);
            if (FileDescriptor.BuildFromByteStrings(ordered)[^1].MessageTypes is [var first, ..])
            {
                return new ProtobufFormat(first, texts.GetValueOrDefault(name, "").Contains("map_entry"));
            }
        }
        catch (Exception error)
            when (error is InvalidProtocolBufferException or ArgumentException or DescriptorValidationException)
        {
            throw Invalid(error.Message);
        }

        throw Invalid("it has no message");

        InputException Invalid(string otherwise) =>
            new(
                $"is not a valid Protobuf schema: {parsed.GetErrors().FirstOrDefault(one => one.IsError)?.Message ?? otherwise}"
            );
    }

    /// <summary>Lists a file after those that it imports.</summary>
    private static void Order(
        string name,
        Dictionary<string, FileDescriptorProto> files,
        HashSet<string> seen,
        List<ByteString> ordered
    )
    {
        if (!seen.Add(name))
        {
            return;
        }

        FileDescriptorProto file = files[name];
        string[] imports = [.. file.Dependency.Where(files.ContainsKey)];
        Array.ForEach(imports, import => Order(import, files, seen, ordered));

        // The parser has checked what each file may see, so all imports can be public.
        file.Dependency.Clear();
        file.Dependency.AddRange(imports);
        file.PublicDependency.Clear();
        file.PublicDependency.AddRange(Enumerable.Range(0, imports.Length));
        file.WeakDependency.Clear();
        file.Extension.Clear();
        file.Service.Clear();
        file.MessageType.ToList().ForEach(DropUnresolved);
        ordered.Add(file.ToByteString());
    }

    private static void DropUnresolved(DescriptorProto message)
    {
        foreach (FieldDescriptorProto field in message.Field.Where(field => field.TypeName is [not '.', ..]).ToList())
        {
            message.Field.Remove(field);
        }

        message.Extension.Clear();
        message.NestedType.ToList().ForEach(DropUnresolved);
    }

    private sealed class Texts(Dictionary<string, string> texts) : Parser::Google.Protobuf.Reflection.IFileSystem
    {
        public bool Exists(string path) => texts.ContainsKey(path);

        public TextReader OpenText(string path) => new StringReader(texts[path]);
    }
}
