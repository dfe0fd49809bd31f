using Driftd.Daemon.Hosting;

namespace Driftd.Daemon.Tests.Hosting;

public class ManagedHeapTests
{
    [Fact]
    public void The_heap_is_compacted_once_in_the_lull_after_each_burst()
    {
        (int Allocated, int Size)[] megabytes =
            [(10, 30), (5000, 2000), (5001, 2000), (5002, 1000), (5020, 1100), (9000, 1500), (9001, 1500)];
        (var heap, var compacted) = (new ManagedHeap(), new List<int>());

        foreach ((int look, (long allocated, long size)) in megabytes.Index())
        {
            heap.Look(allocated << 20, size << 20, () =>
            {
                compacted.Add(look);
                return 1000L << 20;
            });
        }

        Assert.Equal([2, 6], compacted);
    }
}
