using System.Runtime.InteropServices;
using KeraLua;
using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Interop;

[TestClass]
public sealed class LuaTests
{
    private const string Work = """
        local words = {}
        for i = 1, 5000 do words[i] = { text = "w" .. i, get = function() return i end } end
        local sum = 0
        for _, word in ipairs(words) do sum = sum + word.get() + #word.text end
        return sum + #string.rep("x", 100000)
        """;

    private const long WorkResult = (5000 * 5001 / 2) + 23_893 + 100_000;

    [TestMethod]
    public void LuaAndTheAllocatorAgreeOnEveryByte()
    {
        using StatsAllocator stats = new(new SlabAllocator());
        using CAllocator c = new(stats);
        using (Lua lua = Open(c))
        {
            Assert.AreEqual(LuaStatus.OK, Run(lua, Work));
            Assert.AreEqual(WorkResult, lua.ToInteger(-1));
            lua.GarbageCollector(LuaGC.Collect, 0);
            long counted = (1024L * lua.GarbageCollector(LuaGC.Count, 0)) + lua.GarbageCollector(LuaGC.Countb, 0);

            // The string table has shrunk from 64 KiB, and keeps its longer header.
            Assert.AreEqual(counted + (16 * stats.Snapshot.LiveBlocks) + 16, stats.Snapshot.LiveBytes);
        }

        Assert.IsNull(c.Error);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    [DataRow("local t = {} while true do t[#t + 1] = {} end")]
    [DataRow("local s = 'x' while true do s = s .. s end")]
    [DataRow("local list while true do list = { list } end")]
    public void ARunawayScriptGetsLuasOwnErrorAndTheStateLivesOn(string script)
    {
        using StatsAllocator stats = new(new LimitAllocator(new SlabAllocator(), 3 << 20));
        using CAllocator c = new(stats);
        using (Lua lua = Open(c))
        {
            Assert.AreEqual(LuaStatus.ErrMem, Run(lua, script));
            Assert.AreEqual("not enough memory", lua.ToString(-1, callMetamethod: false));
            Assert.AreEqual(LuaStatus.OK, Run(lua, Work));
            Assert.AreEqual(WorkResult, lua.ToInteger(-1));
        }

        Assert.IsNull(c.Error);
        Assert.IsLessThanOrEqualTo(3 << 20, stats.Snapshot.PeakBytes);
        Assert.AreEqual(0, stats.Snapshot.LiveBytes);
    }

    [TestMethod]
    public void AnAllocatorThatThrowsIsOutOfMemoryToLua()
    {
        using ThrowsWhenLarge allocator = new();
        using CAllocator c = new(allocator);
        using Lua lua = Open(c);

        Assert.AreEqual(LuaStatus.ErrMem, Run(lua, "return string.rep('x', 1 << 20)"));
        Assert.IsInstanceOfType<NotSupportedException>(c.Error);
        Assert.AreEqual(LuaStatus.OK, Run(lua, "return string.rep('x', 100)"));
    }

    private static Lua Open(CAllocator c)
    {
        Lua lua = new(Marshal.GetDelegateForFunctionPointer<LuaAlloc>(CAllocator.LuaAllocCallback), c.UserData);
        lua.OpenLibs();
        return lua;
    }

    private static LuaStatus Run(Lua lua, string script) =>
        lua.LoadString(script) is var status and not LuaStatus.OK ? status : lua.PCall(0, 1, 0);

    private sealed class ThrowsWhenLarge() : Combinator(leaveOpen: true, SystemAllocator.Shared)
    {
        protected override bool TryAllocateFromChild(Layout layout, bool zeroed, out Block<byte> block) =>
            layout.Size < 1 << 20
                ? SystemAllocator.Shared.TryAllocate(layout, zeroed, out block)
                : throw new NotSupportedException();
    }
}
