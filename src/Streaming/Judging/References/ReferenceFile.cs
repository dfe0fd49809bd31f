using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Detectors;

namespace Driftd.Streaming.Judging.References;

/// <summary>A reference with its plan, as <c>driftd reference build</c> saves it.</summary>
internal static class ReferenceFile
{
    private static ReadOnlySpan<byte> Magic => "\0driftd reference\n"u8;

    public static void Save(string path, Reference reference)
    {
        byte[] body = Blob.Pack(writer =>
        {
            reference.Pooled.Plan.Write(writer);
            reference.Write(writer);
        });
        try
        {
            File.WriteAllBytes(path + ".part", [.. Magic, .. body]);
            File.Move(path + ".part", path, overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new OperationalException($"cannot write {path}: {error.Message}", error);
        }
    }

    /// <summary>The saved reference, or null if the file is of another kind.</summary>
    /// <param name="rules">Those of the monitor that will use it; null if it is only looked at.</param>
    public static Reference? TryLoad(string path, SchemaRules? rules = null)
    {
        // A pipe has no length, and looking at its start would eat it.
        if (new FileInfo(path) is not { Exists: true, Length: > 0 })
        {
            return null;
        }

        using Stream stream = InputFile.Open(path);
        Span<byte> head = stackalloc byte[Magic.Length];
        stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        return head.SequenceEqual(Magic)
            ? Blob.Unpack(File.ReadAllBytes(path)[Magic.Length..], path, reader =>
                Reference.Read(DetectorSummaries.ReadPlan(reader, rules), reader)
            )
            : null;
    }
}
