using System.Buffers.Binary;
using System.Numerics;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Driftd.Streaming.Events.Privacy;

/// <summary>Spells HMAC-SHA-256 hashes of values and keys in letters. An instance serves one thread.</summary>
internal sealed partial class KeyedHash(string? secret, string salt)
{
    private const int KeyLetters = 6, ValueLetters = 12;

    private readonly byte[] _key = HMACSHA256.HashData(
        Encoding.UTF8.GetBytes(secret ?? ""),
        Encoding.UTF8.GetBytes(salt)
    );
    private readonly byte[] _spelt = [(byte)'#', (byte)'~', .. new byte[HMACSHA256.HashSizeInBytes]];

    /// <summary>The text with a placeholder for each hashed value, which would tell a reader nothing.</summary>
    public static string Blank(string text) => HashedValue().Replace(text, Redaction.Placeholder);

    /// <summary>
    /// Valid until the next call. It has a letter more for each doubling of the text, so that lengths can be watched.
    /// </summary>
    public ReadOnlySpan<byte> OfValue(ReadOnlySpan<byte> text)
    {
        text = text.Trim((byte)' ');
        if (NumberText.MeansMissing(text))
        {
            return text.IsEmpty ? default : "null"u8;
        }

        text = !NumberText.TryParseBoolean(text, out bool truth) ? text : truth ? "true"u8 : "false"u8;
        return _spelt.AsSpan(
            0,
            2 + Spell(text, Math.Min(ValueLetters + BitOperations.Log2((uint)text.Length), _spelt.Length - 2)).Length
        );
    }

    public string OfKey(string key) =>
        $"#{Encoding.ASCII.GetString(Spell(Encoding.UTF8.GetBytes(key.ToUpperInvariant()), KeyLetters))}";

    public long Seed() => BinaryPrimitives.ReadInt64LittleEndian(HMACSHA256.HashData(_key, "\0seed"u8));

    private ReadOnlySpan<byte> Spell(ReadOnlySpan<byte> text, int letters)
    {
        Span<byte> hash = _spelt.AsSpan(2);
        HMACSHA256.HashData(_key, text, hash);
        foreach (ref byte letter in hash[..letters])
        {
            letter = (byte)('a' + (letter % 26));
        }

        return hash[..letters];
    }

    [GeneratedRegex("#~[a-z]+")]
    private static partial Regex HashedValue();
}
