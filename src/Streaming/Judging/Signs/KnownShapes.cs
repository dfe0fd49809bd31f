using Driftd.Core.Sketches;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>The shapes that a field's texts have had.</summary>
internal sealed class KnownShapes
{
    private const int Most = 128;

    private readonly Dictionary<long, long> _lastSeen = [];
    private bool _takeNext;

    /// <summary>The commonest shape of the latest normal window.</summary>
    public long Usual { get; private set; }

    /// <summary>A shape in which one kind of word is as good as another.</summary>
    public static long Outline(long shape) =>
        shape == 0 ? 0 : (Outline(shape >>> 4) << 4) | ((shape & 15) <= 5 ? 1 : shape & 15);

    public bool Has(long shape) => _lastSeen.ContainsKey(shape);

    public bool HasOutline(long shape) => _lastSeen.Keys.Any(known => Outline(known) == Outline(shape));

    /// <summary>
    /// The share of texts with a shape that is not known, and the commonest of those. NaN before any is known.
    /// </summary>
    public (double Share, long Commonest) Unfamiliar(FieldProfile now)
    {
        (long all, long most, long commonest) = (0, 0, 0);
        foreach (ref readonly FrequentItems.Item item in now.Shapes.All)
        {
            if (!Has(item.Key))
            {
                all += item.Count;
                (most, commonest) = item.Count > most ? (item.Count, item.Key) : (most, commonest);
            }
        }

        return (_lastSeen.Count == 0 || _takeNext ? double.NaN : (double)all / now.Texts, commonest);
    }

    public void Learn(FieldProfile now, long index)
    {
        (long most, _takeNext) = (0, false);
        foreach (ref readonly FrequentItems.Item item in now.Shapes.All)
        {
            // One stray text must not make its shape familiar for the day when all have it.
            if (item.Count >= 0.01 * now.Texts || Has(item.Key))
            {
                _lastSeen[item.Key] = index;
            }

            (most, Usual) = item.Count > most ? (item.Count, item.Key) : (most, Usual);
        }

        foreach (
            long old in _lastSeen.Count <= Most
                ? []
                : _lastSeen
                    .OrderByDescending(shape => (shape.Value, shape.Key))
                    .Skip(Most / 2)
                    .Select(shape => shape.Key)
                    .ToArray()
        )
        {
            _lastSeen.Remove(old);
        }
    }

    /// <summary>Takes the shapes of the next window as familiar.</summary>
    public void Settle() => _takeNext = true;

    public void Write(BinaryWriter writer)
    {
        writer.Write(Usual);
        writer.Write(_takeNext);
        writer.WriteArray<KeyValuePair<long, long>>([.. _lastSeen]);
    }

    public void Read(BinaryReader reader)
    {
        (Usual, _takeNext) = (reader.ReadInt64(), reader.ReadBoolean());
        Array.ForEach(reader.ReadArray<KeyValuePair<long, long>>(), shape => _lastSeen[shape.Key] = shape.Value);
    }
}
