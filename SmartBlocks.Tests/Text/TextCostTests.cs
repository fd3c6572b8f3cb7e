using SmartBlocks.Diagnostics;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Text;

/// <summary>What holds for every text method: one allocation, a clean failure, and no garbage.</summary>
[TestClass]
public sealed unsafe class TextCostTests
{
    private static readonly Dictionary<string, Action<IAllocator>> Calls = new()
    {
        ["Copy"] = a => a.Copy("abc"u8).Dispose(),
        ["CopyUtf8"] = a => a.CopyUtf8("é").Dispose(),
        ["CopyCString chars"] = a => a.CopyCString("aé", 2).Dispose(),
        ["CopyCString bytes"] = a => a.CopyCString("aé"u8).Dispose(),
        ["CopyArgv strings"] = a => a.CopyArgv("a", null, "b").Dispose(),
        ["CopyArgv native"] = a => WithArgv(a, static (a, argv) => a.CopyArgv(argv.Pointer).Dispose()),
        ["CopyPointers"] = a => WithArgv(a, static (a, argv) => a.CopyPointers(argv.Pointer).Dispose()),
        ["Format"] = a => a.Format(
            $"{1} {2L:X} {1.5,400:F1} {1m} {true} {'c'} {(int?)3} {DateTime.UnixEpoch:O} {Guid.Empty}").Dispose(),
        ["Split chars"] = a => a.Split("a,b", ',').Dispose(),
        ["Split escaped"] = a => a.Split(@"a\,b"u8, ',', escape: '\\').Dispose(),
        ["Split interpolated"] = a => a.Split($"{1},{2}", ',').Dispose(),
        ["EncodeBase64"] = a => a.EncodeBase64("abc"u8).Dispose(),
        ["DecodeBase64 chars"] = a => a.DecodeBase64("QU JD").Dispose(),
        ["DecodeBase64 bytes"] = a => a.DecodeBase64("QUJD"u8).Dispose(),
    };

    public static IEnumerable<string> Names => Calls.Keys;

    [TestMethod]
    [DynamicData(nameof(Names))]
    public void AllocatesOnceAndFailsCleanly(string name)
    {
        Assert.AreEqual(1, FailureSweep.Run(Calls[name]));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => Calls[name](NullAllocator.Shared));
    }

    [TestMethod]
    [DynamicData(nameof(Names))]
    public void MakesNoGarbage(string name)
    {
        using SlabAllocator slab = new();
        Action<IAllocator> call = Calls[name];
        Assert.AreEqual(0, Contract.Check.Garbage(() => call(slab)));
    }

    private static void WithArgv(IAllocator allocator, Action<IAllocator, Argv> use)
    {
        using Argv argv = SystemAllocator.Shared.CopyArgv("a", "b");
        use(allocator, argv);
    }
}
