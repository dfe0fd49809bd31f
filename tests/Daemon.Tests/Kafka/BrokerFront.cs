using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;

namespace Driftd.Daemon.Tests.Kafka;

/// <summary>
/// A listener before the mock cluster, with what that lacks: TLS, SASL, the search for an offset by time, and a topic's
/// cleanup policy. The cluster advertises it from then on.
/// </summary>
internal sealed class BrokerFront : IDisposable
{
    private const short ListOffsets = 2,
        SaslHandshake = 17,
        ApiVersions = 18,
        DescribeConfigs = 32,
        SaslAuthenticate = 36;

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stop = new();
    private readonly IPEndPoint _broker;
    private long _sent;

    public BrokerFront(TestBroker broker)
    {
        _broker = IPEndPoint.Parse(broker.Address);
        _listener.Start();
        broker.Mock.Elect();
        broker.Mock.Advertise(((IPEndPoint)_listener.LocalEndpoint).Port);
        _ = AcceptAsync();
    }

    public string Address => $"{_listener.LocalEndpoint}";

    public SslServerAuthenticationOptions Tls { get; set; }

    public SaslServer Sasl { get; set; }

    /// <summary>The bytes of all answers.</summary>
    public long Sent => Interlocked.Read(ref _sent);

    /// <summary>Gives a partition's first offset at or after a time, or -1.</summary>
    public Func<int, long, long> OffsetAt { get; set; } = (_, _) => -1;

    /// <summary>Where a transaction is said to be open, in every partition.</summary>
    public long? StableOffset { get; set; }

    public string CleanupPolicy { get; set; } = "delete";

    public void Dispose()
    {
        _stop.Cancel();
        _listener.Dispose();
    }

    private static async Task<byte[]> ReadFrameAsync(Stream stream, CancellationToken stop)
    {
        byte[] size = new byte[4];
        await stream.ReadExactlyAsync(size, stop);
        byte[] frame = new byte[BinaryPrimitives.ReadInt32BigEndian(size)];
        await stream.ReadExactlyAsync(frame, stop);
        return frame;
    }

    private static byte[] WithOurVersions(byte[] reply)
    {
        var offered = new Wire(reply);
        (int request, short error) = (offered.Int32(), offered.Int16());
        if (error != 0)
        {
            return reply;
        }

        List<(short Key, short Least, short Most)> versions =
        [
            .. Enumerable.Range(0, offered.Int32()).Select(_ => (offered.Int16(), offered.Int16(), offered.Int16())),
        ];
        versions =
        [
            .. versions.Where(one => one.Key != ListOffsets),
            (ListOffsets, 0, 2),
            (SaslHandshake, 0, 1),
            (DescribeConfigs, 0, 0),
            (SaslAuthenticate, 0, 1),
        ];
        return
        [
            .. Wire.Of([
                request,
                error,
                versions.Count,
                .. versions.SelectMany(one => (object[])[one.Key, one.Least, one.Most]),
            ]),
            .. offered.Rest,
        ];
    }

    private async Task AcceptAsync()
    {
        while (!_stop.IsCancellationRequested)
        {
            _ = ServeAsync(await _listener.AcceptTcpClientAsync(_stop.Token));
        }
    }

    private async Task ServeAsync(TcpClient accepted)
    {
        using TcpClient client = accepted,
            broker = new() { NoDelay = true };
        using var writing = new SemaphoreSlim(1);
        var versionRequests = new ConcurrentDictionary<int, bool>();
        client.NoDelay = true;
        Stream stream = client.GetStream();
        async Task ReplyAsync(byte[] frame)
        {
            Interlocked.Add(ref _sent, frame.Length);
            await writing.WaitAsync(_stop.Token);
            await stream.WriteAsync(Wire.Of([frame]), _stop.Token);
            writing.Release();
        }

        async Task PassRepliesAsync()
        {
            while (await ReadFrameAsync(broker.GetStream(), _stop.Token) is var frame)
            {
                await ReplyAsync(versionRequests.ContainsKey(new Wire(frame).Int32()) ? WithOurVersions(frame) : frame);
            }
        }

        try
        {
            if (Tls is not null)
            {
                await ((SslStream)(stream = new SslStream(stream))).AuthenticateAsServerAsync(Tls, _stop.Token);
            }

            await broker.ConnectAsync(_broker, _stop.Token);
            _ = PassRepliesAsync();
            SaslServer.Session session = Sasl?.Begin();
            while (await ReadFrameAsync(stream, _stop.Token) is var frame)
            {
                var request = new Wire(frame);
                (short key, short version, int number, _) = (
                    request.Int16(),
                    request.Int16(),
                    request.Int32(),
                    request.Text()
                );
                if (session is { IsSignedIn: false } && key is not (ApiVersions or SaslHandshake or SaslAuthenticate))
                {
                    return;
                }

                _ = key == ApiVersions && versionRequests.TryAdd(number, true);
                object[] answer = key switch
                {
                    SaslHandshake => session?.Handshake(request.Text()) ?? [(short)34, 0],
                    SaslAuthenticate => session.Authenticate(request.Bytes()),
                    ListOffsets when version == 2 => Search(request),
                    DescribeConfigs => Describe(request),
                    _ => null,
                };
                await (
                    answer is null
                        ? broker.GetStream().WriteAsync(Wire.Of([frame]), _stop.Token).AsTask()
                        : ReplyAsync(Wire.Of([number, .. answer]))
                );
            }
        }
        catch (Exception error) when (error is IOException or AuthenticationException or OperationCanceledException)
        {
            // The client has gone, or was turned away.
        }
    }

    /// <summary>Null for a request of the oldest or the next offset, which the cluster answers.</summary>
    private object[] Search(Wire request)
    {
        (_, bool committed, _, string topic) = (
            request.Int32(),
            request.Take(1)[0] == 1,
            request.Int32(),
            request.Text()
        );
        (int Partition, long Time)[] asked =
        [
            .. Enumerable.Range(0, request.Int32()).Select(_ => (request.Int32(), request.Int64())),
        ];
        long? stable = committed && asked[0].Time == -1 ? StableOffset : null;
        return asked[0].Time < 0 && stable is null
            ? null
            :
            [
                0,
                1,
                topic,
                asked.Length,
                .. asked.SelectMany(one =>
                    (object[])[one.Partition, (short)0, -1L, stable ?? OffsetAt(one.Partition, one.Time)]
                ),
            ];
    }

    private object[] Describe(Wire request)
    {
        (_, byte kind, string topic) = (request.Int32(), request.Take(1)[0], request.Text());
        return [0, 1, (short)0, "", kind, topic, 1, "cleanup.policy", CleanupPolicy, (byte)0, (byte)0, (byte)0];
    }
}
