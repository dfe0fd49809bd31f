using Driftd.Daemon.Monitors;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Sources.Http;

namespace Driftd.Daemon.Api;

/// <summary>Takes posted events.</summary>
internal static class Ingest
{
    public static async Task<IResult> PostAsync(MonitorRunner monitor, HttpRequest request)
    {
        if (monitor.Config.Source != Configuration.SourceReader.Http)
        {
            return Replies.Error(
                StatusCodes.Status409Conflict,
                $"monitor '{monitor.Name}' reads {monitor.SourceName}; to post events to it, set 'source: http'"
            );
        }

        if (request.ContentLength > Limits.RequestBytes)
        {
            return Replies.Error(
                StatusCodes.Status413PayloadTooLarge,
                $"the request is larger than the limit of {Limits.RequestBytes >> 20} MiB"
            );
        }

        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body, request.HttpContext.RequestAborted);
        var source = monitor.Source as HttpSource;
        if (source?.Post(body.ToArray()) is not { } receipt)
        {
            request.HttpContext.Response.Headers.RetryAfter = "1";
            return source is null
                ? Replies.Error(
                    StatusCodes.Status503ServiceUnavailable,
                    $"the monitor is not running: {monitor.Status.Problem ?? "it is starting or stopping"}"
                )
                : Replies.Error(
                    StatusCodes.Status429TooManyRequests,
                    "the pipeline is full, and none of these events was taken; send them again"
                );
        }

        return receipt.Accepted > 0
            ? Replies.Json(receipt, StatusCodes.Status202Accepted)
            : Replies.Json(
                new
                {
                    Error = receipt.Errors.Count > 0 ? receipt.Errors[0] : "the request holds no event",
                    receipt.Accepted,
                    receipt.Rejected,
                    receipt.Errors,
                },
                StatusCodes.Status400BadRequest
            );
    }
}
