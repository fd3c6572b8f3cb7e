using System.Numerics;
using SmartBlocks.Containers;
using SmartBlocks.Tests.Contract;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class SmallSequenceTests
{
    private const int HeaderBytes = 64;

    [TestMethod]
    public void ASmallOneTakesAtMostHalfAsMuchAgainAsItsTwinBesidesItsHeader()
    {
        Compare<byte>();
        Compare<int>();
        Compare<long>();
        Compare<Vector3>();
        Compare<(int, int, int, int, int)>();
        Compare<(Guid, Guid)>();
        Compare<Matrix4x4>();
        Compare<(Matrix4x4, Matrix4x4, Guid, long)>();
    }

    private static void Compare<T>() where T : unmanaged
    {
        Compare(() => new List<T>(), twin => twin.Add(default), DynamicList<T>.New, ours => ours.Add(default));
        Compare(() => new Stack<T>(), twin => twin.Push(default), DynamicStack<T>.New, ours => ours.Push(default));
        Compare(
            () => new Queue<T>(), twin => twin.Enqueue(default), DynamicQueue<T>.New, ours => ours.Enqueue(default));
    }

    private static void Compare<TTwin, TOurs>(
        Func<TTwin> newTwin, Action<TTwin> addToTwin, Func<IAllocator, TOurs> newOurs, Action<TOurs> addToOurs)
        where TOurs : IDisposable
    {
        using var stats = new StatsAllocator(SystemAllocator.Shared);
        using TOurs ours = newOurs(stats);
        TTwin twin = default;
        long GarbageOf(int count) => Check.Garbage(() =>
        {
            twin = newTwin();
            for (int i = 0; i < count; i++)
                addToTwin(twin);
        });

        // The twin keeps its object and its latest array, which is all that its latest growth allocated.
        long empty = GarbageOf(0), array = 0;
        for (int count = 0; count <= 8; count++, addToOurs(ours))
        {
            if (count > 0 && GarbageOf(count) - GarbageOf(count - 1) is > 0 and long grown)
                array = grown;
            Assert.IsLessThanOrEqualTo(
                (3 * (empty + array) / 2) + HeaderBytes, stats.Snapshot.LiveBytes, $"{count} in {typeof(TOurs)}");
        }
    }
}
