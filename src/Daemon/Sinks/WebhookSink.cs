namespace Driftd.Daemon.Sinks;

internal sealed class WebhookSink(JsonEndpoint endpoint) : IAlertSink, IDisposable
{
    public Task SendAsync(IReadOnlyList<AlertMessage> messages, CancellationToken cancel) =>
        endpoint.PostAsync(messages.Single().Body(), cancel);

    public void Dispose() => endpoint.Dispose();
}
