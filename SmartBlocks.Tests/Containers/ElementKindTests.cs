using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using SmartBlocks.Containers;
using SmartBlocks.Containers.Storage;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed unsafe class ElementKindTests
{
    [TestMethod]
    public void EnumsTuplesAndRecordsAreComparedWithoutGarbage()
    {
        Assert.AreEqual(0, GarbageOf(DayOfWeek.Friday, DayOfWeek.Monday), "enum");
        Assert.AreEqual(0, GarbageOf((2, 1L), (1, 2L)), "tuple");
        Assert.AreEqual(0, GarbageOf(2m, 1m), "decimal");
        Assert.AreEqual(0, GarbageOf(new Rank(2), new Rank(1)), "record");
    }

    [TestMethod]
    public void OnlyBytesOutsideEveryFieldArePadding()
    {
        Assert.AreEqual("", PaddingOf<DynamicString>());
        Assert.AreEqual("1 2 3", PaddingOf<Pair>());
        Assert.AreEqual("9 10 11 18 19 20 21 22 23", PaddingOf<Nested>());
        Assert.AreEqual("", PaddingOf<Opaque>());
    }

    private static string PaddingOf<T>() where T : unmanaged =>
        string.Join(' ', Enumerable.Range(0, sizeof(T)).Where(offset =>
        {
            T changed = default;
            ((byte*)&changed)[offset] = 1;
            return Padding<T>.IsAllThatDiffers(default, changed);
        }));

    private static long GarbageOf<T>(T high, T low) where T : unmanaged
    {
        using var slab = new SlabAllocator();
        return Check.Garbage(() =>
        {
            using var list = DynamicList<T>.New(slab);
            using var map = DynamicMap<T, T>.New(slab);
            list.AddRange([high, low]);
            list.Sort();
            map[high] = low;
            Assert.IsTrue(list.BinarySearch(high) == 1 && list.Remove(low));
            Assert.IsTrue(map.ContainsValue(low) && map.Remove(high));
        });
    }

    private readonly record struct Pair(bool Flag, DayOfWeek Day);

#pragma warning disable CS0649 // Only their layout is used.
    private struct Nested
    {
        public byte* Pointer;
        public Pair Pair;
        public short Tail;
    }

    private struct Opaque
    {
        public fixed int Buffer[3];
        public Four Array;
        public Union Union;
        public int? Optional;
    }

    [InlineArray(4)]
    private struct Four
    {
        public int First;
    }

    [StructLayout(LayoutKind.Explicit)]
    private struct Union
    {
        [FieldOffset(0)]
        public int Whole;

        [FieldOffset(0)]
        public Pair Pair;
    }
#pragma warning restore CS0649

    private readonly record struct Rank(int Value) : IComparable<Rank>
    {
        public int CompareTo(Rank other) => Value.CompareTo(other.Value);
    }
}
