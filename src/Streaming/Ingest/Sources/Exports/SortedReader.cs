using System.Runtime.InteropServices;
using Driftd.Streaming.Events;
using Driftd.Streaming.Ingest.Formats;
using Driftd.Streaming.Ingest.Sources.Files;

namespace Driftd.Streaming.Ingest.Sources.Exports;

/// <summary>
/// Gives events oldest first in bounded memory: sorted runs go to disk, and are merged as they are read.
/// </summary>
internal sealed class SortedReader : IEventReader
{
    public const int RunBytes = 24 << 20;

    private static readonly int HeaderBytes = Marshal.SizeOf<Header>();

    private readonly FileStream _disk = ScratchFile.Create();
    private readonly List<IEventFormat> _formats = [];
    private readonly PriorityQueue<Run, (long Time, long Tie)> _runs = new();
    private Run? _current;
    private long _count, _given;

    public IEventFormat Format => _formats[_current!.Header.Format];

    public double? Progress => (double)_given / Math.Max(1, _count);

    /// <summary>
    /// Takes in all the events. One with no believable time stays behind the event that it came after.
    /// </summary>
    public void Fill(IEventReader events, Field clock, TimeOrder order, CancellationToken stop, int runBytes = RunBytes)
    {
        (var times, var held, var ends) = (new ClockReader(clock), new List<Held>(), new List<long> { 0 });
        byte[] buffer = GC.AllocateUninitializedArray<byte>(runBytes + HeaderBytes + Limits.EventBytes + 1);
        (int used, long last) = (0, order.Usual.Middle);
        while (events.TryRead(out ReadOnlySpan<byte> bytes, out long line))
        {
            stop.ThrowIfCancellationRequested();
            bytes = bytes[..Math.Min(bytes.Length, Limits.EventBytes + 1)];
            long time = times.TimeOf(events.Format, bytes);
            last = time >= order.Usual.From && time <= order.Usual.To ? time : last;
            var header = new Header(
                last,
                order.Backwards ? -++_count : ++_count,
                line,
                NumberOf(events.Format),
                bytes.Length
            );
            MemoryMarshal.Write(buffer.AsSpan(used), header);
            bytes.CopyTo(buffer.AsSpan(used + HeaderBytes));
            held.Add(new Held(header.Time, order.Backwards ? -used : used, HeaderBytes + bytes.Length));
            if ((used += HeaderBytes + bytes.Length) >= runBytes)
            {
                ends.Add(ScratchFile.Guard(() => WriteRun(held, buffer)));
                used = 0;
            }
        }

        ends.Add(ScratchFile.Guard(() => WriteRun(held, buffer)));
        int share = Math.Clamp(runBytes / ends.Count, 4 << 10, 64 << 10);
        ends.Zip(ends.Skip(1)).ToList().ForEach(run => Requeue(new Run(_disk, run.First, run.Second, share)));
    }

    public bool TryRead(out ReadOnlySpan<byte> bytes, out long line)
    {
        Requeue(_current);
        bool found = _runs.TryDequeue(out _current, out _);
        bytes = found ? _current!.Event() : default;
        line = _current?.Header.Line ?? 0;
        _given++;
        return found;
    }

    public void Dispose() => _disk.Dispose();

    private int NumberOf(IEventFormat format)
    {
        int number =
            _formats.Count > 0 && ReferenceEquals(_formats[^1], format) ? _formats.Count - 1 : _formats.IndexOf(format);
        if (number < 0)
        {
            _formats.Add(format);
        }

        return number < 0 ? _formats.Count - 1 : number;
    }

    /// <summary>Returns where the run ends.</summary>
    private long WriteRun(List<Held> held, byte[] buffer)
    {
        held.Sort();
        foreach (Held record in held)
        {
            _disk.Write(buffer, Math.Abs(record.SignedStart), record.Length);
        }

        held.Clear();
        _disk.Flush();
        return _disk.Position;
    }

    private void Requeue(Run? run)
    {
        if (run?.MoveNext() == true)
        {
            _runs.Enqueue(run, (run.Header.Time, run.Header.Tie));
        }
    }

    private readonly record struct Header(long Time, long Tie, long Line, int Format, int Length);

    /// <param name="SignedStart">Its place in the buffer, negative where later events win ties.</param>
    private readonly record struct Held(long Time, int SignedStart, int Length) : IComparable<Held>
    {
        public int CompareTo(Held other) =>
            Time != other.Time ? Time.CompareTo(other.Time) : SignedStart.CompareTo(other.SignedStart);
    }

    private sealed class Run(FileStream disk, long position, long end, int bufferBytes)
    {
        private readonly Microsoft.Win32.SafeHandles.SafeFileHandle _file = disk.SafeFileHandle;
        private readonly byte[] _buffer = new byte[bufferBytes];
        private int _start, _length;

        public Header Header { get; private set; }

        public bool MoveNext()
        {
            bool more = position < end || _start < _length;
            Header = more ? MemoryMarshal.Read<Header>(Take(HeaderBytes)) : default;
            return more;
        }

        /// <summary>To be called once after each header.</summary>
        public ReadOnlySpan<byte> Event() => Take(Header.Length);

        private ReadOnlySpan<byte> Take(int count)
        {
            if (_start + count <= _length)
            {
                return _buffer.AsSpan((_start += count) - count, count);
            }

            byte[] target = count <= _buffer.Length ? _buffer : new byte[count];
            int filled = _length - _start;
            _buffer.AsSpan(_start, filled).CopyTo(target);
            while (filled < count)
            {
                int read = RandomAccess.Read(
                    _file,
                    target.AsSpan(filled, (int)Math.Min(target.Length - filled, end - position)),
                    position
                );
                (filled, position) =
                    read > 0
                        ? (filled + read, position + read)
                        : throw new EndOfStreamException("the file for sorting was cut short");
            }

            (_start, _length) = target == _buffer ? (count, filled) : (0, 0);
            return target.AsSpan(0, count);
        }
    }
}
