using System.IO.Hashing;
using System.Runtime.InteropServices;
using Driftd.Core.Calibration;
using Driftd.Core.Numerics;
using Driftd.Core.Sketches;
using Driftd.Streaming.Judging.Histories;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>
/// Finds a segment in which a field is suddenly missing, high or low in nearly all events, though it never stood out
/// before. That is too few events to move the field's other signs.
/// </summary>
internal sealed class SegmentSearch
{
    public const int MostFields = 64;

    private const int LeastEvents = 6, LeastWindows = 8, MostRemembered = 4096, Ways = 3;
    private const double Flaring = 0.8, Warm = 0.45, MostWarmth = 0.12;

    // For a segment: in how many windows it was large enough to tell. For a cell: in how many it stood out a little.
    private Dictionary<long, int> _counts = [];
    private Dictionary<long, int> _flaring = [];
    private readonly List<(FieldHistory? Field, long Key)> _lessons = [];

    /// <summary>What stands out in the present window, by the path of the field that it does in.</summary>
    public Dictionary<string, Flare> Found { get; } = [];

    public void Read(IReadOnlyList<FieldHistory> fields, SampleTable sample, in Terms terms)
    {
        Found.Clear();
        _lessons.Clear();
        (Dictionary<long, int> before, _flaring) = (_flaring, []);
        FieldHistory[] keys = sample.Count < 10 * LeastEvents ? [] : RelationSurvey.Keys(fields);
        (FieldHistory Field, Groups Groups, long[] Ids)[] segments =
        [
            .. keys.Select(key => Segments(key, sample.GroupsBy(key.Now!))),
        ];
        FieldHistory[] watched =
            keys.Length == 0
                ? []
                : [.. fields.Where(field => field.Now is not null && !field.IsKeyOnly).Take(MostFields)];

        // Every cell is one more chance to be wrong.
        double cells = Ways * watched.Length * segments.Sum(key => key.Groups.Sizes.Count(size => size >= LeastEvents));
        double needed = (terms.Threshold + Math.Log(1 + cells)) / Math.Min(2, terms.For);
        var marks = new Marks(sample.Count);
        var hits = new (int Near, int Beyond)[segments.Select(key => key.Groups.Count).DefaultIfEmpty().Max() + 1];
        foreach (FieldHistory field in watched)
        {
            long salt = Hash(field.Path);
            for (int way = 0; way < Ways; way++)
            {
                marks.Find((Standout)way, field, sample);
                foreach (
                    (FieldHistory key, Groups groups, long[] ids) in marks.Near < Warm * LeastEvents ? [] : segments
                )
                {
                    if (key == field)
                    {
                        continue;
                    }

                    marks.Count(groups, hits);
                    for (int group = 0; group < groups.Count; group++)
                    {
                        (int size, int hit) = (groups.Sizes[group], hits[group + 1].Beyond);
                        if (size < LeastEvents || (hit < Warm * size && hits[group + 1].Near < Flaring * size))
                        {
                            continue;
                        }

                        long cell = (long)SeededRandom.Mix((ulong)(ids[group] ^ salt) + (ulong)way);
                        _lessons.Add((field, cell));
                        double rest = Math.Max(0.02, (double)(marks.Beyond - hit) / (sample.Count - size + 1));
                        int windows = _counts.GetValueOrDefault(ids[group]),
                            warm = _counts.GetValueOrDefault(cell) - (before.ContainsKey(cell) ? 1 : 0);
                        if (
                            hit >= Flaring * size
                            && rest < 0.3
                            && windows >= Math.Min(LeastWindows, terms.LeastHistory)
                            && warm <= MostWarmth * windows
                            && Math.Pow(ShareDeviation.Of((double)hit / size, size, Math.Log(rest / (1 - rest)), 0), 2)
                                / 2
                                >= needed
                        )
                        {
                            _flaring[cell] = hit;
                            int held = terms.For == 1 ? hit : Math.Min(hit, before.GetValueOrDefault(cell));
                            if (held > (Found.GetValueOrDefault(field.Path)?.Events ?? 0))
                            {
                                Found[field.Path] = new Flare(key.Path, groups.Values[group], (Standout)way, held);
                            }
                        }
                    }
                }
            }

            double share = (Found.GetValueOrDefault(field.Path)?.Events ?? 0.0) / sample.Count;
            field.Book.Add(new Reading(Sign.Segment, share, Math.Min(2, terms.For) * sample.Count, 0.005));
        }
    }

    public void Learn()
    {
        foreach (
            (FieldHistory? field, long key) in _lessons.Where(lesson => lesson.Field is not { Book.Broken.Count: > 0 })
        )
        {
            CollectionsMarshal.GetValueRefOrAddDefault(_counts, key, out _)++;
        }

        if (_counts.Count > MostRemembered)
        {
            // Segments and cells fade alike, so what stood out in most windows still does.
            _counts = _counts
                .Where(count => count.Value > 1)
                .ToDictionary(count => count.Key, count => count.Value / 2);
        }
    }

    /// <summary>Takes what stands out now as habit.</summary>
    public void Settle() => Array.ForEach([.. _flaring.Keys], cell => _counts[cell] = int.MaxValue / 2);

    public void Write(BinaryWriter writer)
    {
        foreach (Dictionary<long, int> counts in new[] { _counts, _flaring })
        {
            writer.WriteArray<long>([.. counts.Keys]);
            writer.WriteArray<int>([.. counts.Values]);
        }
    }

    public void Read(BinaryReader reader)
    {
        foreach (Dictionary<long, int> counts in new[] { _counts, _flaring })
        {
            foreach ((long key, int count) in reader.ReadArray<long>().Zip(reader.ReadArray<int>()))
            {
                counts[key] = count;
            }
        }
    }

    private static long Hash(string path) => (long)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(path.AsSpan()));

    private (FieldHistory, Groups, long[]) Segments(FieldHistory key, Groups groups)
    {
        long salt = Hash(key.Path);
        long[] ids = [.. groups.Values.Select(value => (long)SeededRandom.Mix((ulong)(value.Key + salt)))];
        _lessons.AddRange(
            ids.Where((_, group) => groups.Sizes[group] >= LeastEvents).Select(id => ((FieldHistory?)null, id))
        );
        return (key, groups, ids);
    }
}

/// <summary>A segment in which a field stands out.</summary>
/// <param name="Events">How many of the sample's events it does in.</param>
internal sealed record Flare(string Key, EventSample.Cell Value, Standout How, int Events);

internal enum Standout
{
    Missing,
    High,
    Low,
}
