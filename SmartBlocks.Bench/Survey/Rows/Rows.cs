using System.Runtime.CompilerServices;

namespace SmartBlocks.Bench.Survey;

/// <summary>
/// The survey's table. A row is a name, our side and the twin's side. Each side is a method of its own that holds the
/// whole loop, so the JIT sees it as it would a user's code. It gets its container, the data <c>d</c> and a sum of 0,
/// and returns a figure that depends on its work. It leaves the container fit for the next call.
/// </summary>
internal static partial class Rows
{
    public const int Tiny = 8, Medium = 1_000, Large = 30_000;

    private static IAllocator Heap => HeapAllocator.Shared;

    public static List<Row> All()
    {
        List<Row> rows = [];
        AddBlocks(rows);
        AddLists(rows);
        AddStacks(rows);
        AddQueues(rows);
        AddPriorityQueues(rows);
        AddBitSets(rows);
        AddMaps(rows);
        AddSets(rows);
        AddSlotMaps(rows);
        AddSortedMaps(rows);
        AddSortedSets(rows);
        AddStrings(rows);
        AddStringKeys(rows);
        AddBuilderKeys(rows);
        AddBuilders(rows);
        AddJson(rows);
        return rows;
    }

    /// <summary>An element's first four bytes, which cost next to nothing to add to a sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Id<T>(T item) where T : unmanaged => Unsafe.As<T, int>(ref item);

    private static int Id(bool value) => value ? 1 : 0;

    /// <summary>A figure for a result that is an array.</summary>
    private static long Ends<T>(T[] items) where T : unmanaged => items.Length + Id(items[0]) - Id(items[^1]);

    /// <summary>Hides the container's type, as a method of a user's that takes an interface does.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static long SumOf<TSite>(IEnumerable<int> items, long sum) where TSite : struct
    {
        foreach (int item in items)
            sum += item;
        return sum;
    }

    /// <summary>The operands of a row that needs two containers.</summary>
    private readonly record struct Two<T>(T A, T B) : IDisposable
    {
        public void Dispose()
        {
            (A as IDisposable)?.Dispose();
            (B as IDisposable)?.Dispose();
        }
    }
}
