using System.Security.Cryptography;
using System.Text;
using Driftd.Streaming.Events;

namespace Driftd.Streaming.State;

/// <summary>
/// Encrypts posted requests with AES-GCM while they wait in the state. They are stored before they are decoded, and so
/// before they can be redacted.
/// </summary>
/// <param name="directory">The state directory, which gets a file with a random key.</param>
/// <param name="secret">The user's part of the key, which is stored nowhere.</param>
internal sealed class RequestSeal(string directory, string? secret)
{
    private const int KeyBytes = 32, NonceBytes = 12, TagBytes = 16;

    // Monitors share the file.
    private static readonly Lock Gate = new();

    private static ReadOnlySpan<byte> Magic => "\0sealed\n"u8;

    private static int HeaderBytes => Magic.Length + NonceBytes + TagBytes;

    private byte[] StoredKey => field ??= ReadOrMakeKey(Path.Combine(directory, "requests.key"));

    public byte[] Seal(ReadOnlySpan<byte> body)
    {
        byte[] sealedBody = new byte[HeaderBytes + body.Length];
        Magic.CopyTo(sealedBody);
        Span<byte> nonce = sealedBody.AsSpan(Magic.Length, NonceBytes);
        RandomNumberGenerator.Fill(nonce);
        using AesGcm cipher = CipherFor(secret);
        cipher.Encrypt(
            nonce,
            body,
            sealedBody.AsSpan(HeaderBytes),
            sealedBody.AsSpan(HeaderBytes - TagBytes, TagBytes)
        );
        return sealedBody;
    }

    /// <summary>
    /// A body whose key is gone is given as a line that is no event, so that it is counted as skipped.
    /// </summary>
    public byte[] Open(byte[] stored) =>
        !stored.AsSpan().StartsWith(Magic) || stored.Length < HeaderBytes
            ? stored
            : TryOpen(stored, secret)
                ?? TryOpen(stored, null)
                ?? [.. "a request that was stored under another redact_key"u8];

    private static byte[] ReadOrMakeKey(string path)
    {
        try
        {
            lock (Gate)
            {
                if (new FileInfo(path) is not { Exists: true, Length: KeyBytes })
                {
                    var options = new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write };
                    if (!OperatingSystem.IsWindows())
                    {
                        options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
                    }

                    using var file = new FileStream(path, options);
                    file.Write(RandomNumberGenerator.GetBytes(KeyBytes));
                    file.Flush(flushToDisk: true);
                }

                return File.ReadAllBytes(path);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new OperationalException($"cannot use {path}: {error.Message}", error);
        }
    }

    private AesGcm CipherFor(string? usersPart) =>
        new(HMACSHA256.HashData(StoredKey, Encoding.UTF8.GetBytes(usersPart ?? "")), TagBytes);

    private byte[]? TryOpen(byte[] stored, string? usersPart)
    {
        byte[] body = new byte[stored.Length - HeaderBytes];
        using AesGcm cipher = CipherFor(usersPart);
        try
        {
            cipher.Decrypt(
                stored.AsSpan(Magic.Length, NonceBytes),
                stored.AsSpan(HeaderBytes),
                stored.AsSpan(HeaderBytes - TagBytes, TagBytes),
                body
            );
            return body;
        }
        catch (AuthenticationTagMismatchException)
        {
            return null;
        }
    }
}
