using System.Text;
using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Summaries.Profiles;

namespace Driftd.Streaming.Tests.Panes;

public class ProfileTests
{
    private const int Events = 3000;

    private static readonly long[] Positions = [.. Enumerable.Range(1, Events).Select(row => (long)row)];
    private static readonly long[] NoTimes = [.. Positions.Select(_ => TimeText.None)];

    [Fact]
    public void It_is_the_same_whatever_the_pieces_and_whatever_its_arrays_held_before()
    {
        Profile whole = new(), pieces = Profile.Rent();
        whole.Add(Tape(seed: 1), 0, Positions, NoTimes);
        pieces.Add(Tape(seed: 2), 0, Positions, NoTimes);
        pieces.Release();

        (pieces, ValueTape tape, var random) = (Profile.Rent(), Tape(seed: 1), new SeededRandom(3));
        for (int start = 0, count; start < Events; start += count)
        {
            count = Math.Min(Events - start, 1 + random.Next(200));
            pieces.Add(tape, start, Positions.AsSpan(start, count), NoTimes.AsSpan(start, count));
        }

        Assert.Equal(Blob.Pack(whole.Write), Blob.Pack(pieces.Write));
    }

    [Fact]
    public void An_event_that_was_started_again_leaves_no_trace()
    {
        var profile = new Profile();

        profile.Add(Tape(seed: 1), 0, Positions, NoTimes);

        Assert.Null(profile["broken"]);
        Assert.Equal(
            (Events, Events, 2 * Events),
            (profile["price"].Count, profile["tags[]"].Present, profile["tags[]"].Count)
        );
        Assert.Equal(Events, profile["at"].Lags.Count);
    }

    private static ValueTape Tape(int seed)
    {
        (var tape, var random) = (new ValueTape(new EventRecorder(), [], DateOrder.Unknown), new SeededRandom(seed));
        for (int i = 0; i < Events; i++)
        {
            tape.Restart();
            tape.Number(tape.Resolve("price"), 1, "1"u8);
            tape.Text(tape.Resolve("broken"), "2025-03-03T00:00:00Z"u8);
            tape.Restart();
            tape.Number(tape.Resolve("price"), Math.Round(random.NextGaussian() * seed, 2), "1"u8);
            tape.Number(tape.Resolve("at"), 1.7e9 + i, "1"u8);
            tape.Text(tape.Resolve("tags[]"), Encoding.UTF8.GetBytes($"Tag-{random.Next(2000)}"));
            tape.Text(tape.Resolve("tags[]"), "17"u8);
            tape.Vector(tape.Resolve($"place{random.Next(3 * seed)}"), [random.NextDouble(), 2]);
            tape.Commit(0, i);
        }

        return tape;
    }
}
