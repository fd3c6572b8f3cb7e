using System.Runtime.CompilerServices;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;

namespace SmartBlocks.Tests.Containers;

/// <summary>With up to 8 elements, a table takes at most 1.5 times the bytes of its twin, and its header.</summary>
[TestClass]
public sealed class TableSizeTests
{
    private const int HeaderBytes = 64;

    private static object s_twin;

    [TestMethod]
    public void ASmallTableIsLight()
    {
        AssertLight<byte>();
        AssertLight<int>();
        AssertLight<long>();
        AssertLight<Guid>();
        AssertLight<(long, long, long)>();
        AssertLight<(Guid, Guid)>();
        AssertLight<(Guid, Guid, Guid, Guid)>();
        AssertLight<((Guid, Guid, Guid), (Guid, Guid, Guid), (Guid, Guid, Guid), int)>();
    }

    [TestMethod]
    public void AMapOfOneEntryTakesAtMost224Bytes()
    {
        long[] sizes =
            [OneEntry<int, int>(), OneEntry<long, long>(), OneEntry<char, Guid>(), OneEntry<Utf8String, int>()];
        Assert.IsLessThanOrEqualTo(224, sizes.Max(), string.Join(' ', sizes));
    }

    /// <summary>The bytes of the map's blocks and of the struct that names them.</summary>
    private static long OneEntry<TKey, TValue>() where TKey : unmanaged where TValue : unmanaged
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        using var map = DynamicMap<TKey, TValue>.New(stats);
        map.Add(default, default);
        return stats.Snapshot.LiveBytes + Unsafe.SizeOf<DynamicMap<TKey, TValue>>();
    }

    private static void AssertLight<T>() where T : unmanaged
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        for (int count = 0; count <= 8; count++)
        {
            // A twin that is made with its capacity leaves no garbage, so this is what it keeps.
            long mapLimit = Limit(() => new Dictionary<int, T>(count)), setLimit = Limit(() => new HashSet<T>(count));
            foreach (int capacity in (int[])[0, count])
            {
                using (var map = DynamicMap<int, T>.WithCapacity(stats, capacity))
                {
                    for (int i = 0; i < count; i++)
                        map.Add(i, default);
                    Assert.IsLessThanOrEqualTo(mapLimit, stats.Snapshot.LiveBytes, $"{count} values of {typeof(T)}");
                }

                using var set = DynamicSet<T>.WithCapacity(stats, capacity);
                for (byte i = 0; i < count; i++)
                {
                    T item = default;
                    Unsafe.As<T, byte>(ref item) = i;
                    Assert.IsTrue(set.Add(item));
                }

                Assert.IsLessThanOrEqualTo(setLimit, stats.Snapshot.LiveBytes, $"{count} elements of {typeof(T)}");
            }
        }
    }

    private static long Limit(Func<object> create)
    {
        s_twin = create();
        long before = GC.GetAllocatedBytesForCurrentThread();
        s_twin = create();
        long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
        GC.KeepAlive(s_twin);
        return (bytes * 3 / 2) + HeaderBytes;
    }
}
