namespace SmartBlocks.Tests.Contract;

/// <summary>Whether the tests are running under wine or qemu, as the steps in .ci start them.</summary>
internal static class Emulation
{
    /// <summary>A regular expression for the full names of the tests to leave out; null in an ordinary run.</summary>
    public static string Excluded { get; } = Environment.GetEnvironmentVariable("SMARTBLOCKS_TEST_EMULATED");

    /// <summary>Ends the test as skipped in an emulated run.</summary>
    public static void Skip(string reason)
    {
        if (Excluded is not null)
            Assert.Inconclusive(reason);
    }
}
