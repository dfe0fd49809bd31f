using Driftd.Streaming.Events;

namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>Learns an <see cref="EventLayout"/> from how the keys and texts of some events behave.</summary>
internal sealed class LayoutSurvey(EventLayout known) : FieldSink
{
    // Each pass can find the maps that lie inside those of the pass before.
    private const int MostPasses = 4;
    private const int MostPaths = 4 * Limits.Fields;
    private const int MostKeys = 200_000;

    private readonly Dictionary<string, KeyEvidence> _objects = [];
    private readonly Dictionary<string, int> _numbers = [];
    private readonly List<DecimalEvidence> _texts = [];
    private int _keys;

    public override EventLayout Layout => known;

    /// <param name="start">What is already settled.</param>
    /// <param name="decodeAll">Decodes the same events, in the same order, into each sink that it is given.</param>
    public static EventLayout Learn(EventLayout start, Action<FieldSink> decodeAll)
    {
        EventLayout layout = start;
        for (int pass = 1; ; pass++)
        {
            var survey = new LayoutSurvey(layout);
            decodeAll(survey);
            EventLayout next = survey.WithMaps();
            if (pass == MostPasses || (next.Maps.Count, next.Named.Count) == (layout.Maps.Count, layout.Named.Count))
            {
                return next with { Decimals = [.. next.Decimals.Union(survey.Decimals().Except(next.Verbatim))] };
            }

            layout = next;
        }
    }

    public void Object(string path)
    {
        if (
            _objects.TryGetValue(path, out KeyEvidence? evidence)
            || (_objects.Count < MostPaths && _objects.TryAdd(path, evidence = new()))
        )
        {
            evidence.Objects++;
        }
    }

    public void Key(string path, ReadOnlySpan<byte> key, ValueKind kind) =>
        _keys += _objects.GetValueOrDefault(path)?.Add(key, kind, mayGrow: _keys < MostKeys) == true ? 1 : 0;

    public override int Resolve(string name)
    {
        if (_texts.Count < MostPaths && _numbers.TryAdd(name, _texts.Count))
        {
            _texts.Add(new DecimalEvidence());
        }

        return _numbers.GetValueOrDefault(name, Unwanted);
    }

    public override bool WantsText(int field) => false;

    public override void Text(int field, ReadOnlySpan<byte> text)
    {
        if (field != Unwanted)
        {
            _texts[field].Add(text);
        }
    }

    public override void Restart()
    {
    }

    public override void Null(int field)
    {
    }

    public override void Number(int field, double value, ReadOnlySpan<byte> text)
    {
    }

    public override void Boolean(int field, bool value)
    {
    }

    public override void Cell(int field, ReadOnlySpan<byte> text)
    {
    }

    public override void Vector(int field, ReadOnlySpan<double> values)
    {
    }

    public override void List(int field, int length)
    {
    }

    private IEnumerable<string> Decimals() =>
        _numbers.Where(path => _texts[path.Value].IsDecimal).Select(path => path.Key);

    private EventLayout WithMaps()
    {
        (List<MapLayout> maps, List<string> named) = ([.. known.Maps], [.. known.Named]);
        foreach ((string path, KeyEvidence keys) in _objects.OrderBy(seen => seen.Key.Length))
        {
            // What lies under a map that was just found has other paths in the next pass.
            if (
                maps.Exists(map => map.Path == path)
                || maps.Skip(known.Maps.Count).Any(map => map.Path == "" || EventLayout.IsUnder(path, map.Path))
            )
            {
                continue;
            }

            (MapLayout? found, IEnumerable<string> steady) = keys.Judge(path);
            maps.AddRange(found is null ? [] : [found]);
            named.AddRange(steady.Select(key => path == "" ? key : $"{path}.{key}"));
        }

        return known with { Maps = maps, Named = [.. named.Distinct()] };
    }
}
