using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Driftd.Core.Sketches;

namespace Driftd.Streaming.Events;

/// <summary>
/// Marks a class whose fields are saved by name, all but those that are <see cref="NonSerializedAttribute"/>. A field
/// can be added or dropped without a new format. To rename one is to drop it.
/// </summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class StoredAttribute : Attribute;

/// <summary>Saves <see cref="StoredAttribute"/> classes as JSON, with arrays of numbers in base64.</summary>
internal static class NamedState
{
    private const BindingFlags Own =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly JsonSerializerOptions Options = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { ByFields } },
        Converters =
        {
            new JsonStringEnumConverter(),
            new Packed<long>(),
            new Packed<int>(),
            new Packed<uint>(),
            new Packed<ushort>(),
            new Packed<float>(),
            new Packed<double>(),
        },
    };

    public static void WriteNamed<T>(this BinaryWriter writer, T state) =>
        writer.WriteArray<byte>(JsonSerializer.SerializeToUtf8Bytes(state, Options));

    public static T ReadNamed<T>(this BinaryReader reader) => Parse<T>(reader.ReadArray<byte>());

    public static T Copy<T>(T state) => Parse<T>(JsonSerializer.SerializeToUtf8Bytes(state, Options));

    private static T Parse<T>(byte[] json) =>
        JsonSerializer.Deserialize<T>(json, Options) ?? throw new InvalidDataException("it is empty");

    private static void ByFields(JsonTypeInfo info)
    {
        Type type = info.Type;
        if (!type.IsDefined(typeof(StoredAttribute)))
        {
            return;
        }

        info.Properties.Clear();
        info.CreateObject = type.GetConstructor(Own, []) is { } empty
            ? () => empty.Invoke(null)
            : () => RuntimeHelpers.GetUninitializedObject(type);
        for (Type? level = type; level is not null; level = level.BaseType)
        {
            foreach (
                FieldInfo field in level.GetFields(Own).Where(one => !one.IsDefined(typeof(NonSerializedAttribute)))
            )
            {
                // The compiler calls the field behind a property "<Name>k__BackingField".
                string name = JsonNamingPolicy.SnakeCaseLower.ConvertName(field.Name.TrimStart('<', '_').Split('>')[0]);
                JsonPropertyInfo property = info.CreateJsonPropertyInfo(field.FieldType, name);
                (property.Get, property.Set) = (field.GetValue, field.SetValue);
                info.Properties.Add(property);
            }
        }
    }

    private sealed class Packed<T> : JsonConverter<T[]>
        where T : unmanaged
    {
        public override T[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            MemoryMarshal.Cast<byte, T>(reader.GetBytesFromBase64()).ToArray();

        public override void Write(Utf8JsonWriter writer, T[] value, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.AsSpan()));
    }
}
