using System.Text.Json;
using Driftd.Streaming.Events;
using Driftd.Streaming.Incidents;

namespace Driftd.Streaming.State;

/// <summary>
/// The incidents and answers in the state database. They belong to a monitor's name, whatever its settings.
/// </summary>
internal sealed class IncidentStore(StateDatabase database)
{
    public void Save(Alert alert, long now) => database.Execute(
        "INSERT OR REPLACE INTO incidents VALUES ($1, $2, $3, $4, $5)",
        alert.Monitor,
        alert.Number,
        now,
        (object?)alert.EndsAt?.ToUnixTimeMilliseconds() ?? DBNull.Value,
        JsonSerializer.Serialize(alert, Verdict.Json));

    /// <summary>Each monitor's newest incident stays, so that its number is never given again.</summary>
    public void Forget(long endedBefore) =>
        database.Execute(
            "DELETE FROM incidents AS old WHERE ended < $1 AND number < (SELECT max(number) FROM incidents WHERE monitor = old.monitor)",
            endedBefore
        );

    public Alert? Find(string monitor, long number) =>
        Alerts("monitor = $1 AND number = $2", monitor, number).FirstOrDefault();

    /// <summary>A monitor's open incidents and its newest ones, oldest first.</summary>
    public List<Alert> Latest(string monitor, int count) =>
        Alerts(
            "monitor = $1 AND (ended IS NULL OR number > (SELECT max(number) FROM incidents WHERE monitor = $1) - $2) ORDER BY number",
            monitor,
            count
        );

    /// <summary>Those that closed last, newest first.</summary>
    /// <param name="monitor">Null for all.</param>
    public List<Alert> Closed(string? monitor, int count) => monitor is null
        ? Alerts("ended IS NOT NULL ORDER BY ended DESC LIMIT $1", count)
        : Alerts("monitor = $1 AND ended IS NOT NULL ORDER BY ended DESC LIMIT $2", monitor, count);

    public AnswerBook Answers(string monitor) =>
        new(
            database
                .Query("SELECT json FROM answers WHERE monitor = $1", row => Parse<Answer[]>(row.GetString(0)), monitor)
                .FirstOrDefault(),
            answers =>
                database.Execute(
                    "INSERT OR REPLACE INTO answers VALUES ($1, $2)",
                    monitor,
                    JsonSerializer.Serialize(answers, Verdict.Json)
                )
        );

    private List<Alert> Alerts(string condition, params object[] values) =>
        database.Query($"SELECT json FROM incidents WHERE {condition}", row => Parse<Alert>(row.GetString(0)), values);

    private T Parse<T>(string json)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(json, Verdict.Json) ?? throw new JsonException();
        }
        catch (JsonException error)
        {
            throw new OperationalException($"an incident or an answer in {database.Path} is damaged", error);
        }
    }
}
