using System.Runtime.InteropServices;

namespace Driftd.Daemon.Hosting;

/// <summary>
/// Gives freed native memory back to the system now and then. SQLite copies each saved part, and glibc would keep that
/// much in the arena of every thread that ever saved one.
/// </summary>
internal static class NativeHeap
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(10);

    private delegate int Trim(nuint padding);

    /// <summary>Null where the C library has no such call.</summary>
    public static ITimer? KeepTrimmed(TimeProvider clock)
    {
        if (
            !OperatingSystem.IsLinux()
            || !NativeLibrary.TryLoad("libc.so.6", out nint library)
            || !NativeLibrary.TryGetExport(library, "malloc_trim", out nint address)
        )
        {
            return null;
        }

        Trim trim = Marshal.GetDelegateForFunctionPointer<Trim>(address);
        return clock.CreateTimer(_ => trim(0), null, Period, Period);
    }
}
