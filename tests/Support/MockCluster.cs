using System.Diagnostics;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Driftd.TestSupport;

/// <summary>
/// The controls of the mock cluster behind a <see cref="TestBroker"/>, which the .NET client does not wrap.
/// </summary>
internal sealed class MockCluster
{
    private const int BrokerId = 1;

    private readonly nint _library, _cluster;

    public MockCluster(TestBroker broker)
    {
        // The package holds several builds, and the cluster lives in the one that the client chose.
        using var process = Process.GetCurrentProcess();
        _library = NativeLibrary.Load(
            process.Modules.Cast<ProcessModule>().First(module => module.ModuleName.Contains("librdkafka")).FileName
        );
        PropertyInfo native = typeof(Confluent.Kafka.Handle).GetProperty(
            "LibrdkafkaHandle",
            BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic
        );
        _cluster = Export<ClusterOf>("rd_kafka_handle_mock_cluster")(
            (SafeHandle)native.GetValue(broker.Producer.Handle)
        );
    }

    private delegate nint ClusterOf(SafeHandle client);

    private delegate int BrokerCall(nint cluster, int broker);

    private delegate int TopicCall(
        nint cluster,
        [MarshalAs(UnmanagedType.LPUTF8Str)] string topic,
        int partitions,
        int replicas
    );

    private delegate int NameCall(nint cluster, [MarshalAs(UnmanagedType.LPUTF8Str)] string topic);

    private delegate int OffsetCall(
        nint cluster,
        [MarshalAs(UnmanagedType.LPUTF8Str)] string topic,
        int partition,
        long offset
    );

    private delegate void ErrorCall(nint cluster, [MarshalAs(UnmanagedType.LPUTF8Str)] string topic, int error);

    private delegate void AddressCall(
        nint cluster,
        int broker,
        [MarshalAs(UnmanagedType.LPUTF8Str)] string host,
        int port
    );

    /// <summary>Names a controller, without which the ids of the cluster and its topics cannot be asked for.</summary>
    public void Elect() => Export<BrokerCall>("rd_kafka_mock_set_controller_id")(_cluster, BrokerId);

    public void Advertise(int port) =>
        Export<AddressCall>("rd_kafka_mock_broker_set_host_port")(_cluster, BrokerId, "127.0.0.1", port);

    public void Refuse(string topic, Confluent.Kafka.ErrorCode error) =>
        Export<ErrorCall>("rd_kafka_mock_topic_set_error")(_cluster, topic, (int)error);

    public void DeleteTopic(string topic) => Check(Export<NameCall>("rd_kafka_mock_topic_delete")(_cluster, topic));

    public void DeleteRecords(string topic, int partition, long before) =>
        Check(Export<OffsetCall>("rd_kafka_mock_partition_delete_records")(_cluster, topic, partition, before));

    public void CreateTopic(string topic, int partitions) =>
        Check(Export<TopicCall>("rd_kafka_mock_topic_create")(_cluster, topic, partitions, 1));

    public void Lead(string topic, int partition, int broker) =>
        Check(Export<TopicCall>("rd_kafka_mock_partition_set_leader")(_cluster, topic, partition, broker));

    public void Stop(int broker = BrokerId) =>
        Check(Export<BrokerCall>("rd_kafka_mock_broker_set_down")(_cluster, broker));

    public void Start() => Check(Export<BrokerCall>("rd_kafka_mock_broker_set_up")(_cluster, BrokerId));

    private static void Check(int error) => ArgumentOutOfRangeException.ThrowIfNotEqual(error, 0);

    private T Export<T>(string name) =>
        Marshal.GetDelegateForFunctionPointer<T>(NativeLibrary.GetExport(_library, name));
}
