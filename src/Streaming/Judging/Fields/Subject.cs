using System.Runtime.CompilerServices;
using Driftd.Streaming.Events;
using Driftd.Streaming.Judging.Baselines;

namespace Driftd.Streaming.Judging.Fields;

/// <summary>Something that can break: a field, a tie between two, or the stream. Its watches break together.</summary>
internal abstract class Subject
{
    [NonSerialized]
    private Watch?[]?[] _bySign = [];

    /// <summary>Unique among a monitor's subjects.</summary>
    public abstract string Name { get; }

    public List<Watch> Watches { get; } = [];

    /// <summary>Whether it is broken, so that what it does now must not become normal.</summary>
    public bool IsHeld { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Watch? Find(string sign, int part = 0)
    {
        foreach (Watch watch in Watches)
        {
            if (watch.Part == part && watch.Sign == sign)
            {
                return watch;
            }
        }

        return null;
    }

    /// <param name="number">The sign's place among all signs.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Watch WatchOf(int number, string sign, int part) =>
        (uint)number < (uint)_bySign.Length && _bySign[number] is { } parts && (uint)part < (uint)parts.Length
        && parts[part] is { } watch
            ? watch
            : Meet(number, sign, part);

    /// <summary>Drops some watches, so that they start again with no past.</summary>
    public void Forget(Predicate<Watch> unwanted)
    {
        if (Watches.RemoveAll(unwanted) > 0)
        {
            _bySign = [];
        }
    }

    public void Hold() => IsHeld = true;

    /// <summary>Goes on learning, from the next event.</summary>
    public virtual void Release(in Stride stride)
    {
        IsHeld = false;
        Watches.ForEach(watch => watch.Restart());
    }

    private Watch Meet(int number, string sign, int part)
    {
        if (Find(sign, part) is not { } watch)
        {
            Watches.Add(watch = new Watch(sign, part));
        }

        Array.Resize(ref _bySign, Math.Max(_bySign.Length, number + 1));
        Array.Resize(ref _bySign[number], Math.Max(_bySign[number]?.Length ?? 0, part + 1));
        return _bySign[number]![part] = watch;
    }
}

/// <summary>The events as a whole.</summary>
[Stored]
internal sealed class WholeStream : Subject
{
    public override string Name => "(repeats)";
}
