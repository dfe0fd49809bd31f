using System.Runtime.ExceptionServices;

namespace Driftd.Core.Numerics;

/// <summary>Spreads independent pieces of work over the cores.</summary>
internal static class Cores
{
    /// <summary>
    /// Runs <paramref name="piece"/> for each index, on the calling thread alone unless
    /// <paramref name="worthThreads"/>.
    /// </summary>
    public static void For(int count, bool worthThreads, Action<int> piece)
    {
        if (!worthThreads || count < 2)
        {
            for (int i = 0; i < count; i++)
            {
                piece(i);
            }

            return;
        }

        // Pieces are handed out one by one, since they are few and of unequal size.
        int next = -1;
        Parallel.For(0, Math.Min(count, Environment.ProcessorCount), _ =>
        {
            for (int i; (i = Interlocked.Increment(ref next)) < count;)
            {
                piece(i);
            }
        });
    }

    /// <summary>The results of some pieces, in order, or the exception of the first that threw.</summary>
    public static T[] Select<T>(int count, Func<int, T> piece)
    {
        (var results, var errors) = (new T[count], new ExceptionDispatchInfo?[count]);
        For(count, worthThreads: true, i =>
        {
            try
            {
                results[i] = piece(i);
            }
            catch (Exception error)
            {
                errors[i] = ExceptionDispatchInfo.Capture(error);
            }
        });
        Array.Find(errors, error => error is not null)?.Throw();
        return results;
    }
}
