using System.Collections.Concurrent;
using System.Net;
using Confluent.SchemaRegistry;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats.Binary;
using Driftd.Streaming.Ingest.Formats.Json;

namespace Driftd.Streaming.Ingest.Formats.Messages;

/// <summary>The schemas of a Confluent Schema Registry, each fetched once with all that it refers to.</summary>
/// <param name="subject">The one that is likely to hold them. It tells the registry which context to look in.</param>
internal sealed class SchemaRegistry(RegistryClient client, TimeProvider clock, string? subject = null)
{
    // Garbage with random ids must not fill memory, or cost a request for each message.
    private const int MostUnusable = 1000;
    private const int MostReferences = 500;
    private const int SubjectNotFound = 40401, SchemaNotFound = 40403;

    // A replica may trail the one that registered a schema, so the first few misses are asked for twice.
    private const int MostDoubted = 10;

    private static readonly TimeSpan SecondThought = TimeSpan.FromMilliseconds(300);
    private static readonly TimeSpan MissLifetime = TimeSpan.FromSeconds(30);

    private static readonly WriterSchema TooMany = WriterSchema.Unusable(
        $"messages name more than the limit of {MostUnusable} schemas that are not in the registry"
    );

    private readonly ConcurrentDictionary<SchemaId, WriterSchema> _usable = [];
    private readonly ConcurrentDictionary<SchemaId, (WriterSchema Schema, long Since)> _unusable = [];

    /// <summary>The registry that the properties name, if they name one.</summary>
    public static SchemaRegistry? From(IReadOnlyDictionary<string, string> properties, TimeProvider clock) =>
        properties.ContainsKey(RegistryClient.Url)
            ? new SchemaRegistry(RegistryClient.Create(properties), clock)
            : null;

    /// <summary>Topics in different contexts may use one id for different schemas, so each has its own.</summary>
    public SchemaRegistry For(string topic) => new(client, clock, $"{topic}-value");

    /// <summary>What <see cref="FetchAsync"/> found.</summary>
    public WriterSchema Known(SchemaId id) =>
        _usable.GetValueOrDefault(id) ?? _unusable.GetValueOrDefault(id).Schema ?? TooMany;

    public bool Lacks(SchemaId id) =>
        !_usable.ContainsKey(id)
        && !(_unusable.TryGetValue(id, out (WriterSchema, long Since) miss) && IsFresh(miss.Since));

    /// <exception cref="OperationalException">
    /// The registry does not answer. That is no fault of the message.
    /// </exception>
    public async Task FetchAsync(SchemaId id, CancellationToken stop)
    {
        if (!Lacks(id) || !HasRoom())
        {
            return;
        }

        try
        {
            WriterSchema schema = await ReadAsync(id, stop).WaitAsync(stop);
            if (schema.Problem is null)
            {
                _usable.TryAdd(id, schema);
            }
            else
            {
                _unusable[id] = (schema, clock.GetTimestamp());
            }
        }
        catch (Exception error) when (!stop.IsCancellationRequested && IsOutage(error))
        {
            throw new OperationalException(
                $"the schema registry at {client.Address} does not give schema {id}: {Explain(error)}", error);
        }
    }

    private static bool IsOutage(Exception error) =>
        IsOfToken(error)
        || error
            is HttpRequestException
                or OperationCanceledException
                or Newtonsoft.Json.JsonException
                or InvalidOperationException;

    // The library throws the base type when it cannot get an OAuth token.
    private static bool IsOfToken(Exception error) => error.GetType() == typeof(Exception);

    private static string Explain(Exception error) =>
        error switch
        {
            SchemaRegistryException { Status: HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden } refusal =>
                $"it answers {(int)refusal.Status}; check the credentials, and that they may read the topic's subjects",
            SchemaRegistryException other => $"it answers {(int)other.Status}; check its URL, and any proxy before it",
            _ when IsOfToken(error) =>
                $"no token came ({error.GetBaseException().Message}); check the bearer.auth properties",
            Newtonsoft.Json.JsonException => "its answer is not a registry's; check its URL",
            _ when error.Message.Contains("Unauthorized", StringComparison.Ordinal) =>
                "it answers 401; check the credentials",
            _ => $"{error.GetBaseException().Message.TrimEnd('.')}; check its URL and its schema.registry properties",
        };

    private static async Task<T?> OrNullAsync<T>(Task<T> asking)
        where T : class
    {
        try
        {
            return await asking;
        }
        catch (Exception error) when (IsOutage(error))
        {
            return null;
        }
    }

    private bool IsFresh(long since) => clock.GetElapsedTime(since) < MissLifetime;

    private bool HasRoom()
    {
        if (_unusable.Count >= MostUnusable)
        {
            _unusable.Where(miss => !IsFresh(miss.Value.Since)).ToList().ForEach(stale => _unusable.TryRemove(stale));
        }

        return _unusable.Count < MostUnusable;
    }

    private async Task<WriterSchema> ReadAsync(SchemaId id, CancellationToken stop)
    {
        if (await FindAsync(id, stop) is not { } schema)
        {
            return WriterSchema.Unusable($"schema {id} is not in the registry");
        }

        try
        {
            var references = new List<(string Name, string Text)>();
            await FollowAsync(schema, references, []);
            IEventFormat format = schema.SchemaType switch
            {
                SchemaType.Avro => AvroFormat.Parse(schema.SchemaString, references.Select(other => other.Text)),
                SchemaType.Protobuf => ProtoFiles.Parse(schema.SchemaString, references),
                _ => JsonFormat.Instance,
            };
            return new WriterSchema(format, null) { Versions = await VersionsAsync(id) };
        }
        catch (InputException unusable)
        {
            return WriterSchema.Unusable($"schema {id} {unusable.Message}");
        }
    }

    private async Task<Schema?> FindAsync(SchemaId id, CancellationToken stop)
    {
        for (bool last = _unusable.Count >= MostDoubted; ; last = true)
        {
            try
            {
                return await AskAsync(id);
            }
            catch (SchemaRegistryException miss) when (miss.Status == HttpStatusCode.NotFound)
            {
                if (last)
                {
                    // A 404 without the registry's own code may be a proxy's, unless the registry answers something
                    // else.
                    if (miss.ErrorCode == SchemaNotFound || await AnswersAsync())
                    {
                        return miss.ErrorCode == SchemaNotFound ? null : await OrNullAsync(AskAsync(id));
                    }

                    throw;
                }
            }

            await Task.Delay(SecondThought, stop);
        }
    }

    private async Task<bool> AnswersAsync()
    {
        try
        {
            await AskAsync(_usable.IsEmpty ? new SchemaId(int.MaxValue, Guid.Empty) : _usable.First().Key);
            return true;
        }
        catch (Exception error) when (IsOutage(error))
        {
            return error is SchemaRegistryException { ErrorCode: SchemaNotFound };
        }
    }

    private async Task<Schema> AskAsync(SchemaId id) =>
        await (id.Guid == Guid.Empty ? AskAsync(id.Number) : client.GetSchemaByGuidAsync($"{id}", null))
            is { SchemaString: not null } schema
            ? schema
            : throw new Newtonsoft.Json.JsonException();

    private async Task<Schema> AskAsync(int id)
    {
        try
        {
            return await client.GetSchemaBySubjectAndIdAsync(subject, id, null);
        }
        catch (SchemaRegistryException miss)
            when (subject is not null && miss.Status is HttpStatusCode.NotFound or HttpStatusCode.Forbidden)
        {
            // Subjects may be named for records instead of topics.
            return await client.GetSchemaAsync(id, format: null);
        }
    }

    private async Task<Schema> AskAsync(SchemaReference reference)
    {
        try
        {
            return await client.GetSchemaAsync(reference.Subject, reference.Version, ignoreDeletedSchemas: false);
        }
        catch (SchemaRegistryException miss) when (miss.ErrorCode is >= SubjectNotFound and <= SchemaNotFound)
        {
            throw new InputException($"refers to version {reference.Version} of {reference.Subject}, which is gone");
        }
    }

    /// <summary>Lists what a schema refers to, each after what it refers to itself.</summary>
    private async Task FollowAsync(Schema schema, List<(string Name, string Text)> found, HashSet<string> seen)
    {
        foreach (SchemaReference reference in schema.SchemaType == SchemaType.Json ? [] : schema.References)
        {
            if (seen.Count == MostReferences)
            {
                throw new InputException($"has more than the limit of {MostReferences} references");
            }

            if (seen.Add(reference.Name))
            {
                Schema other = await AskAsync(reference);
                await FollowAsync(other, found, seen);
                found.Add((reference.Name, other.SchemaString));
            }
        }
    }

    // A name is a nicety, for which a registry may lack the route, or we the right.
    private async Task<IReadOnlyList<SubjectVersion>> VersionsAsync(SchemaId id) =>
        (id.Guid == Guid.Empty ? await OrNullAsync(client.VersionsAsync(id.Number)) : null) ?? [];
}
