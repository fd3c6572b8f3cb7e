using SmartBlocks.Core;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests;

[TestClass]
public sealed unsafe class PagesTests
{
    private static readonly long s_page = Pages.Size;

    [TestMethod]
    public void AMappingIsAlignedAndZeroed()
    {
        for (long alignment = 1; alignment <= 1 << 26; alignment *= 4)
        {
            byte* start = Pages.Map(3 * s_page, alignment);
            Assert.IsTrue(start != null && (long)start % Math.Max(alignment, s_page) == 0, $"{alignment}");
            Assert.IsTrue(Holds(start, 3 * s_page, 0));
            Bytes.Fill(start, 3 * s_page, 1);
            Pages.Release(start, 3 * s_page);
        }
    }

    [TestMethod]
    public void DecommittedPagesComeBackAsZeroesAndTheirNeighboursStay()
    {
        byte* start = Pages.Reserve(4 * s_page, 1 << 20);
        Assert.IsTrue(Pages.Commit(start, 3 * s_page));
        Bytes.Fill(start, 3 * s_page, 7);
        Pages.Decommit(start + s_page, s_page);
        Assert.IsTrue(Pages.Commit(start, 4 * s_page));
        for (int page = 0; page < 4; page++)
            Assert.IsTrue(Holds(start + (page * s_page), s_page, (byte)(page % 2 == 0 ? 7 : 0)), $"page {page}");
        Pages.Release(start, 4 * s_page);
    }

    [TestMethod]
    public void DiscardedPagesStayUsable()
    {
        byte* start = Pages.Map(2 * s_page, 1);
        Bytes.Fill(start, 2 * s_page, 7);
        Pages.Discard(start, s_page, staysReadable: true);
        Assert.IsTrue(Holds(start, s_page, 7) || Holds(start, s_page, 0));
        start[0] = 9;
        Assert.IsTrue(start[0] == 9 && Holds(start + s_page, s_page, 7));
        Pages.Release(start, 2 * s_page);
    }

    [TestMethod]
    public void ImpossibleRequestsAreRefused()
    {
        foreach (long size in new[] { 0, -s_page, 1L << 60, long.MaxValue & -s_page })
            Assert.IsTrue(Pages.Reserve(size, 1) == null && Pages.Map(size, 1 << 30) == null, $"{size}");
        Assert.IsTrue(Pages.Reserve(s_page, 1L << 62) == null);
    }

    [TestMethod]
    public void ReleaseReturnsTheAddresses()
    {
        // Together these are more than the address space.
        long size = Environment.Is64BitProcess ? 1L << 36 : 1L << 24;
        if (Environment.Is64BitProcess)
            Emulation.Skip("An emulator keeps a record for each reserved page.");
        for (int round = 0; round < 5000; round++)
        {
            byte* start = Pages.Reserve(size, size);
            Assert.IsTrue(start != null, $"round {round}");
            Pages.Release(start, size);
        }
    }

    [TestMethod]
    [DataRow("reserved")]
    [DataRow("decommitted")]
    public void PagesThatAreNotCommittedTrap(string state)
    {
        ChildProcess child = ChildProcess.Run(Touch, [state]);
        Assert.Contains(nameof(AccessViolationException), child.Errors);
    }

    [TestMethod]
    public void MemoryStopsBeingResident() => ChildProcess.Succeed(GiveBackThreeWays);

    private static void Touch(string state)
    {
        byte* start = state == "reserved" ? Pages.Reserve(s_page, 1) : Pages.Map(s_page, 1);
        if (state == "decommitted")
            Pages.Decommit(start, s_page);
        Console.WriteLine(*start);
    }

    private static void GiveBackThreeWays()
    {
        const long Size = 64 << 20;
        byte* start = Pages.Reserve(Size, 1);
        for (int way = OperatingSystem.IsMacOS() ? 1 : 0; way < 3; way++)
        {
            Assert.IsTrue(Pages.Commit(start, Size));
            Bytes.Fill(start, Size, 1);
            long full = Environment.WorkingSet;
            if (way == 0)
                Pages.Discard(start, Size, staysReadable: true);
            else if (way == 1)
                Pages.Decommit(start, Size);
            else
                Pages.Release(start, Size);
            Assert.IsGreaterThan(Size * 7 / 8, full - Environment.WorkingSet, $"way {way}");
        }
    }

    private static bool Holds(byte* start, long size, byte value) =>
        !new ReadOnlySpan<byte>(start, (int)size).ContainsAnyExcept(value);
}
