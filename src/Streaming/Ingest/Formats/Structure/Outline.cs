using System.Runtime.InteropServices;

namespace Driftd.Streaming.Ingest.Formats.Structure;

/// <summary>
/// What flattening an event came to, as steps that hold for every event which differs from it only in their values.
/// Where the outcome hangs on more than keys and kinds, as in a map, one step stands for the whole of that part.
/// </summary>
internal sealed class Outline
{
    /// <summary>Longer arrays come in too many lengths.</summary>
    public const int MostElements = 16;

    private readonly List<Step> _steps = [];
    private int _arrays;

    public ReadOnlySpan<Step> Steps => CollectionsMarshal.AsSpan(_steps);

    /// <summary>Whether an event is being flattened whole.</summary>
    public bool IsOpen { get; set; }

    /// <summary>False if the part that is being flattened, or at the end the event, cannot be told by steps.</summary>
    public bool Holds { get; set; }

    /// <summary>Whether arrays are single steps, for a stream whose arrays seldom repeat their shape.</summary>
    public bool IsCoarse { get; set; }

    /// <summary>Changes when the steps of earlier events stop holding.</summary>
    public int Edition { get; set; }

    public void Begin()
    {
        _steps.Clear();
        (_arrays, IsOpen, Holds) = (0, true, true);
    }

    public void Add(Step step)
    {
        if (IsOpen)
        {
            _steps.Add(step);
        }
    }

    /// <summary>Goes before the flattening of a value, and <see cref="Leave"/> after it.</summary>
    public Mark Enter(ValueKind kind)
    {
        var mark = new Mark(_steps.Count, Holds);
        _arrays += kind == ValueKind.Array ? 1 : 0;
        Holds = kind == ValueKind.Object || (kind == ValueKind.Array && !IsCoarse);
        return mark;
    }

    public void Leave(Mark mark, PathNode place, int value, ValueKind kind)
    {
        _arrays -= kind == ValueKind.Array ? 1 : 0;
        bool isScalar = kind < ValueKind.Array;

        // How an array is read hangs on all that is in it, so no part of one can vary freely.
        if (!Holds && (isScalar || _arrays == 0))
        {
            CollectionsMarshal.SetCount(_steps, mark.Steps);
            Role role = _arrays > 0 ? Role.Element : isScalar && !IsCoarse ? Role.Scalar : Role.Anything;
            _steps.Add(new Step(role, place, value));
            Holds = true;
        }

        Holds &= mark.Held;
    }

    /// <param name="Value">Its place in the tree, or for <see cref="Role.Length"/> the length.</param>
    internal readonly record struct Step(Role Role, PathNode Place, int Value = 0);

    internal readonly record struct Mark(int Steps, bool Held);

    internal enum Role : byte
    {
        /// <summary>The length of an array.</summary>
        Length,

        /// <summary>A pair that has no value.</summary>
        Absent,

        /// <summary>A value that any other may replace.</summary>
        Anything,

        /// <summary>The same, but for arrays and objects, which are better told by steps of their own.</summary>
        Scalar,

        /// <summary>A value inside an array, which only one of its own kind may replace.</summary>
        Element,

        /// <summary>A text that is given as a number if it is one.</summary>
        QuotedInteger,
    }
}
