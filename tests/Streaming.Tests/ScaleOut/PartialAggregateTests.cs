using Driftd.Core.Numerics;
using Driftd.Streaming.Events;
using Driftd.Streaming.Pipeline.ScaleOut;

namespace Driftd.Streaming.Tests.ScaleOut;

public class PartialAggregateTests
{
    [Fact]
    public void A_damaged_aggregate_gives_a_clean_error_or_can_be_merged()
    {
        var world = new Simulation(2);
        Simulation.Worker worker = world.NewWorker();
        worker.Seek(1, 57);
        byte[] packed = worker.Read(6).Single().Pack(Simulation.Plan);
        Assert.Equal(packed, PartialAggregate.Unpack(packed, Simulation.Plan).Pack(Simulation.Plan));

        var random = new SeededRandom(1);
        int refused = 0;
        for (int trial = 0; trial < 3000; trial++)
        {
            // Packed afresh, so that the checksum does not shield the parser. Half the trials aim at the headers.
            byte[] content = packed[4..(trial % 10 == 0 ? random.Next(200, packed.Length - 8) : packed.Length - 8)];
            Array.ForEach(random.Choose(trial % 2 == 0 ? content.Length : 190, random.Next(1, 6)), at =>
                content[at] = (byte)random.Next(256)
            );
            Exception error = Record.Exception(() =>
                world
                    .NewEvaluator()
                    .Take(
                        PartialAggregate.Unpack(Blob.Pack(writer => writer.Write(content)), Simulation.Plan)
                            is { } aggregate
                            ? [aggregate]
                            : []
                    )
            );

            Assert.True(error is null or InputException, error?.ToString());
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 500, 2500);
    }

    [Fact]
    public void A_partial_aggregate_of_another_plan_is_not_read()
    {
        byte[] packed = new PartialAggregate(0, 1, 0, 0, []).Pack(new SharedPlan(Simulation.Plan.Plan, [1]));

        Assert.Null(PartialAggregate.Unpack(packed, Simulation.Plan));
    }

    [Fact]
    public void Large_messages_travel_in_pieces_that_may_mingle_repeat_or_never_end()
    {
        var chunks = new Chunks("orders", "settings");
        byte[][] messages = [.. Enumerable.Range(0, 3).Select(seed => Noise(1_300_000, seed))];
        byte[][][] pieces =
        [
            .. messages.Select(message => chunks.Split(message).Select(chunk => chunk.Piece).ToArray()),
        ];
        byte[] foreign = new Chunks("other", "settings").Split([1]).Single().Piece;
        byte[][] topic =
        [
            pieces[2][0],
            pieces[0][0],
            pieces[1][0],
            foreign,
            pieces[0][1],
            pieces[0][1],
            pieces[1][1],
            pieces[1][2],
            pieces[0][2],
            pieces[2][2],
        ];

        byte[][] joined = [.. topic.Select(piece => chunks.Join(piece)).Where(message => message is not null)];

        Assert.All(topic, piece => Assert.InRange(piece.Length, 1, 900_000));
        Assert.True(
            joined.Length == 2
                && joined[0].AsSpan().SequenceEqual(messages[1])
                && joined[1].AsSpan().SequenceEqual(messages[0])
        );
        Assert.Contains(
            "same config",
            Assert.Throws<InputException>(() => new Chunks("orders", "changed").Join(pieces[0][0])).Message
        );
    }

    [Fact]
    public void Damaged_pieces_give_only_clean_errors()
    {
        var chunks = new Chunks("orders", "settings");
        var random = new SeededRandom(2);
        for (int trial = 0; trial < 3000; trial++)
        {
            byte[] piece = chunks.Split(Noise(20, trial)).Single().Piece[..random.Next(20, 53)];
            piece[random.Next(piece.Length)] = (byte)random.Next(256);

            Assert.True(Record.Exception(() => chunks.Join(piece)) is null or InputException);
        }
    }

    private static byte[] Noise(int length, long seed)
    {
        var random = new SeededRandom(seed);
        return [.. Enumerable.Range(0, length).Select(_ => (byte)random.Next(256))];
    }
}
