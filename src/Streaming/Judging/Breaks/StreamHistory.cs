using Driftd.Core.Sketches;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Judging.Signs;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Breaks;

/// <summary>
/// All that a monitor has learnt about what is normal lately. It is keyed by path, and needs no plan.
/// </summary>
internal sealed class StreamHistory
{
    private const int LeastEvents = 3;
    private const double LeastShare = 0.002;

    private readonly Dictionary<string, FieldHistory> _byPath = [];

    /// <summary>In the order in which they first came.</summary>
    public List<FieldHistory> Fields { get; } = [];

    public List<Relation> Relations { get; } = [];

    public StreamSigns Stream { get; } = new();

    public SegmentSearch Segments { get; } = new();

    public FieldHistory? this[string path] => _byPath.GetValueOrDefault(path);

    /// <summary>Gives each field its profile in a window, and starts the history of those that are new.</summary>
    /// <returns>How many were left out for being too many.</returns>
    public int Meet(Profile window, long index)
    {
        Forget(field => index - field.LastSeen > Series.Capacity);
        int leftOut = 0;
        foreach (FieldProfile field in window.Fields)
        {
            if (
                _byPath.ContainsKey(field.Path)
                || field.Present
                    < Math.Min(window.Events, Math.Max(LeastEvents, LeastShare * Math.Min(window.Events, 5000)))
            )
            {
                continue;
            }

            if (Fields.Count >= Limits.Paths && leftOut == 0)
            {
                Forget(old => index - old.LastSeen > SignModel.LeastHistory && old.Book.Broken.Count == 0);
            }

            if (Fields.Count < Limits.Paths)
            {
                Fields.Add(_byPath[field.Path] = new FieldHistory(field.Path) { LastSeen = index });
            }
            else
            {
                leftOut++;
            }
        }

        foreach (FieldHistory field in Fields)
        {
            field.Now = window[field.Path];
            field.LastSeen = field.Now is null ? field.LastSeen : index;
        }

        return leftOut;
    }

    public void Forget(Predicate<FieldHistory> unwanted)
    {
        if (Fields.RemoveAll(field => unwanted(field) && _byPath.Remove(field.Path)) > 0)
        {
            Relations.RemoveAll(relation => this[relation.First] is null || this[relation.Second] is null);
        }
    }

    /// <summary>Takes the present level of some subjects as normal.</summary>
    public void Settle(IReadOnlyList<string> subjects)
    {
        Segments.Settle();
        foreach (FieldHistory field in Fields.Where(field => subjects.Contains(field.Path)))
        {
            field.Settle();
        }

        foreach (SignBook book in OtherBooks(subjects))
        {
            book.Settle();
        }
    }

    /// <summary>Undoes <see cref="Settle"/>.</summary>
    public void Revert(IReadOnlyList<string> subjects)
    {
        foreach (FieldHistory field in Fields.Where(field => subjects.Contains(field.Path)))
        {
            field.Book.Revert();
            field.Reverted();
        }

        foreach (SignBook book in OtherBooks(subjects))
        {
            book.Revert();
        }
    }

    public void Write(BinaryWriter writer) => writer.WriteSections(
        (nameof(Fields), section => section.WriteList(Fields, field => field.Write(section))),
        (nameof(Relations), section => section.WriteList(Relations, relation => relation.Write(section))),
        (nameof(Stream), Stream.Write),
        (nameof(Segments), Segments.Write));

    public void Read(BinaryReader reader)
    {
        reader.ReadSections(
            (nameof(Fields), section => Fields.AddRange(section.ReadList(() => FieldHistory.Read(section)))),
            (nameof(Relations), section => Relations.AddRange(section.ReadList(() => Relation.Read(section)))),
            (nameof(Stream), Stream.Read),
            (nameof(Segments), Segments.Read));
        Fields.ForEach(field => _byPath[field.Path] = field);
    }

    private IEnumerable<SignBook> OtherBooks(IReadOnlyList<string> subjects) =>
        [
            .. Relations
                .Where(relation => subjects.Contains(relation.First) || subjects.Contains(relation.Second))
                .Select(relation => relation.Book),
            .. subjects.Contains(Break.SubjectOf(Sign.Volume.Name)) ? [Stream.Volume] : Array.Empty<SignBook>(),
            .. subjects.Contains(Break.SubjectOf(Sign.Repeats.Name)) ? [Stream.Repeats] : Array.Empty<SignBook>(),
        ];
}
