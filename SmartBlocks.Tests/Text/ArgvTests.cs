using System.Runtime.InteropServices;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Text;

[TestClass]
public sealed unsafe class ArgvTests : TextTestBase
{
    [TestMethod]
    public void StringsHolesAndTheTerminatorLieInOneBlock()
    {
        using Argv argv = Alloc.CopyArgv("ls", "", null, "naïve", null);

        AssertHolds(argv, "ls", "", null, "naïve", null);
        Assert.AreEqual(1, Alloc.Snapshot.Allocations);
        Assert.IsTrue(argv[3].SequenceEqual("naïve"u8));
        Assert.IsTrue(argv[2].IsEmpty && argv.IsNull(2) && !argv.IsNull(1));
    }

    [TestMethod]
    public void NativeCopiesOutliveTheirSource()
    {
        Argv source = Alloc.CopyArgv("a", "bc", null, "d");
        using Argv upToNull = Alloc.CopyArgv(source.Pointer);
        using Argv withHoles = Alloc.CopyArgv(source.Pointer, 4);
        using Argv first = Alloc.CopyArgv(source.Pointer, 1);
        source.Pointer[0][0] = (byte)'X';
        source.Dispose();

        AssertHolds(upToNull, "a", "bc");
        AssertHolds(withHoles, "a", "bc", null, "d");
        AssertHolds(first, "a");
    }

    [TestMethod]
    public void PointerCopiesShareTheStrings()
    {
        using Argv source = Alloc.CopyArgv("a", null, "c");
        using Block<nint> upToNull = Alloc.CopyPointers(source.Pointer);
        using Block<nint> all = Alloc.CopyPointers(source.Pointer, 3);

        Assert.IsTrue(upToNull.Span.SequenceEqual([(nint)source.Pointer[0], 0]));
        Assert.IsTrue(all.Span.SequenceEqual(new ReadOnlySpan<nint>(source.Pointer, 4)));
    }

    [TestMethod]
    public void NoStringsGiveALoneTerminator()
    {
        using Argv managed = Alloc.CopyArgv();
        using Argv native = Alloc.CopyArgv((byte**)null, 0);
        AssertHolds(managed);
        AssertHolds(native);
    }

    [TestMethod]
    public void CopiesGoStaleTogether()
    {
        Argv argv = Alloc.CopyArgv("a");
        Argv copy = argv;
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => argv[1].Length);
        argv.Dispose();
        copy.Dispose();

        Assert.IsFalse(copy.IsAlive);
        Assert.ThrowsExactly<ObjectDisposedException>(() => copy[0].Length);
        Assert.ThrowsExactly<ObjectDisposedException>(() => (nint)argv.Pointer);
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => default(Argv).IsNull(0));
    }

    [TestMethod]
    public void BadInputIsRefused()
    {
        Assert.Contains("String 1", Assert.ThrowsExactly<ArgumentException>(() => Alloc.CopyArgv("a", "b\0")).Message);
        Assert.ThrowsExactly<ArgumentNullException>(() => Alloc.CopyArgv((byte**)null));
        Assert.ThrowsExactly<ArgumentNullException>(() => Alloc.CopyPointers(null, 1));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => Alloc.CopyPointers(null, -1));
    }

    private static void AssertHolds(Argv argv, params string[] expected)
    {
        Assert.AreEqual(expected.Length, argv.Count);
        for (int i = 0; i <= expected.Length; i++)
            Assert.AreEqual(expected.ElementAtOrDefault(i), Marshal.PtrToStringUTF8((nint)argv.Pointer[i]));
    }
}
