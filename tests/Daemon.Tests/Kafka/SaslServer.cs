using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;

namespace Driftd.Daemon.Tests.Kafka;

/// <summary>A broker's side of PLAIN, SCRAM-SHA-512 (RFC 5802) and OAUTHBEARER (RFC 7628), for one user.</summary>
internal sealed class SaslServer
{
    public const string User = "ada", Password = "s3cret \"word\"";

    private const int Iterations = 4096;

    private static readonly byte[] Salt = [1, 2, 3, 4, 5, 6, 7, 8];

    public Func<string, bool> AcceptsToken { get; init; } = _ => false;

    /// <summary>After how many milliseconds a client must sign in again; 0 for never.</summary>
    public long SessionLifetime { get; init; }

    /// <summary>What clients sent for OAUTHBEARER.</summary>
    public ConcurrentQueue<string> Bearers { get; } = new();

    public Session Begin() => new(this);

    internal sealed class Session(SaslServer server)
    {
        private string _mechanism, _transcript;

        public bool IsSignedIn { get; private set; }

        public object[] Handshake(string mechanism)
        {
            string[] offered = ["PLAIN", "SCRAM-SHA-512", "OAUTHBEARER"];
            (_mechanism, _transcript) = (mechanism, null);
            return [(short)(offered.Contains(mechanism) ? 0 : 33), offered.Length, .. offered];
        }

        public object[] Authenticate(byte[] bytes)
        {
            string message = Encoding.UTF8.GetString(bytes);
            bool isLast = _mechanism != "SCRAM-SHA-512" || _transcript is not null;
            string reply = _mechanism switch
            {
                "PLAIN" => message == $"\0{User}\0{Password}" ? "" : null,
                "OAUTHBEARER" => Bearer(message),
                _ => isLast ? Verify(message) : Challenge(message),
            };
            IsSignedIn = reply is not null && (isLast || IsSignedIn);
            return reply is null ? [(short)58, "Authentication failed: invalid credentials", Array.Empty<byte>(), 0L]
                : [(short)0, "", Encoding.UTF8.GetBytes(reply), server.SessionLifetime];
        }

        private string Bearer(string message)
        {
            server.Bearers.Enqueue(message);
            return server.AcceptsToken(message.Split('\u0001')[1]["auth=Bearer ".Length..]) ? "" : null;
        }

        private string Challenge(string first)
        {
            string challenge = $"r={first.Split(",r=")[1]}more,s={Convert.ToBase64String(Salt)},i={Iterations}";
            _transcript = $"{first["n,,".Length..]},{challenge}";
            return first.StartsWith($"n,,n={User},", StringComparison.Ordinal) ? challenge : null;
        }

        private string Verify(string last)
        {
            string[] parts = last.Split(",p=");
            byte[] said = Encoding.UTF8.GetBytes($"{_transcript},{parts[0]}");
            byte[] salted = Rfc2898DeriveBytes.Pbkdf2(Password, Salt, Iterations, HashAlgorithmName.SHA512, 64);
            byte[] key = HMACSHA512.HashData(salted, "Client Key"u8),
                signature = HMACSHA512.HashData(SHA512.HashData(key), said);
            return Convert
                .FromBase64String(parts[1])
                .SequenceEqual(key.Zip(signature, (one, other) => (byte)(one ^ other)))
                ? $"v={Convert.ToBase64String(HMACSHA512.HashData(HMACSHA512.HashData(salted, "Server Key"u8), said))}"
                : null;
        }
    }
}
