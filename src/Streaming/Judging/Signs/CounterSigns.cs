using System.Runtime.InteropServices;
using Driftd.Streaming.Judging.Histories;

namespace Driftd.Streaming.Judging.Signs;

/// <summary>Reads the steps of a counter that each device, or each value of some other key, keeps for itself.</summary>
internal static class CounterSigns
{
    /// <summary>The key of the signs that are read for each device.</summary>
    public const long ForEachKey = 1;

    private const int LeastSteps = 20;

    public static void Read(FieldHistory field, SampleTable sample)
    {
        if (field is not { CountsFor: { } path, Now: { } now } || sample.Window[path] is not { } key)
        {
            return;
        }

        List<float> steps = Association.Steps(sample.GroupsBy(key), sample.Numbers(now));
        int all = steps.Count, still = steps.RemoveAll(step => step == 0), back = steps.RemoveAll(step => step < 0);
        if (all < LeastSteps)
        {
            return;
        }

        field.Book.Add(new Reading(Sign.Stuck, 1 - ((double)still / all), all, 0.3) { Key = ForEachKey });
        field.Book.Add(new Reading(Sign.Negative, (double)back / all, all, 0.1) { Key = ForEachKey });

        // From one event of the sample to the next there are as many steps as the sample has thinned the events.
        double step = Series.Median(CollectionsMarshal.AsSpan(steps)) * sample.Count / sample.Window.Events;
        field.Book.Add(new Reading(Sign.Step, Math.Log10(step), 3 * steps.Count, 0.3) { Key = ForEachKey });
    }
}
