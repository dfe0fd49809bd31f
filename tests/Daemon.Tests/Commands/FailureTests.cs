namespace Driftd.Daemon.Tests.Commands;

public class FailureTests
{
    [Fact]
    public void A_library_that_will_not_load_is_named()
    {
        Exception missing = Record.Exception(() => System.Runtime.InteropServices.NativeLibrary.Load("libabsent.so"));

        string told = Failures.Describe(new TypeInitializationException("Sqlite", missing));

        Assert.Matches("^a native library will not load: .*libabsent.*noexec$", told);
    }
}
