using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace SmartBlocks.Tests;

[TestClass]
public class LayoutTests
{
    [TestMethod]
    public void TypesHaveTheirNaturalLayout()
    {
        Assert.AreEqual(new Layout(1, 1), Layout.Of<byte>());
        Assert.AreEqual(new Layout(8, 8), Layout.Of<double>());
        Assert.AreEqual(new Layout(12, 4), Layout.Of<System.Numerics.Vector3>());
        Assert.AreEqual(new Layout(16, 16), Layout.Of<Vector128<int>>());
        Assert.AreEqual(new Layout(5, 1), Layout.Of<Packed>());
        Assert.AreEqual(new Layout(20, 2), Layout.Array<short>(10));
        Assert.AreEqual(new Layout(0, 1), default);
        Assert.AreNotEqual(new Layout(8, 4), new Layout(8, 8));
    }

    [TestMethod]
    public void ExtendPlacesFieldsAsACompilerDoes()
    {
        Layout layout =
            Layout.Of<byte>().Extend(Layout.Of<double>(), out long second).Extend(Layout.Of<short>(), out long third);
        Assert.AreEqual((8, 16), (second, third));
        Assert.AreEqual(new Layout(18, 8), layout);
        Assert.AreEqual(new Layout(24, 8), layout.PadToAlignment());
        Assert.AreEqual((14, 0), (layout.PaddingFor(32), layout.PaddingFor(2)));
    }

    [TestMethod]
    public void OverflowIsOutOfMemory()
    {
        Layout huge = new(long.MaxValue - 2, 8);
        Assert.IsFalse(Layout.TryArray<long>((long.MaxValue / 8) + 1, out _));
        Assert.IsTrue(Layout.TryArray<long>(long.MaxValue / 8, out _));
        Assert.IsFalse(huge.TryPadToAlignment(out _));
        Assert.IsTrue(huge.TryExtend(new Layout(2, 1), out _, out _));
        Assert.IsFalse(huge.TryExtend(new Layout(3, 1), out _, out _));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => Layout.Array<int>(long.MaxValue));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => huge.Extend(huge, out _));
        Assert.ThrowsExactly<InsufficientMemoryException>(() => huge.PadToAlignment());
    }

    [TestMethod]
    [DataRow(-1L, 8)]
    [DataRow(8L, 0)]
    [DataRow(8L, 12)]
    [DataRow(8L, -4)]
    [DataRow(8L, Layout.MaxAlignment * 2)]
    public void BadArgumentsAreRefused(long size, int alignment) =>
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => new Layout(size, alignment));

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    private readonly record struct Packed(byte A, int B);
}
