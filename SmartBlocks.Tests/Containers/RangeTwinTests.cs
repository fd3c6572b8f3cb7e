using System.Text;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

/// <summary>Every small index and count, good or bad, gives the twin's result or the twin's exception.</summary>
[TestClass]
public sealed class RangeTwinTests
{
    private static readonly IAllocator s_allocator = SystemAllocator.Shared;

    [TestMethod]
    public void ListOfIntegers() => CompareLists([3, 1, 4, 1, 5], 1);

    [TestMethod]
    public void ListOfDoubles() => CompareLists([3, double.NaN, 4, double.NaN, -5], double.NaN);

    [TestMethod]
    public void ListOfTuples() => CompareLists([(3, 0), (1, 1), (4, 0), (1, 1), (1, 0)], (1, 1));

    [TestMethod]
    public void EmptyList() => CompareLists([], 1);

    [TestMethod]
    public void StackAndQueueCopyTo()
    {
        int[] items = [1, 2, 3];
        using var stack = DynamicStack<int>.From(s_allocator, items);
        using var queue = DynamicQueue<int>.From(s_allocator, items);
        ForEachRange((index, length) =>
        {
            string Copied(Action<int[], int> copy)
            {
                int[] array = length < 0 ? null : new int[length];
                copy(array, index);
                return string.Join(' ', array);
            }

            Same(() => Copied(new Stack<int>(items).CopyTo), () => Copied(stack.CopyTo));
            Same(() => Copied(new Queue<int>(items).CopyTo), () => Copied(queue.CopyTo));
        });
    }

    [TestMethod]
    public void Text() => ForEachRange((index, count) =>
    {
        void Both(Action<StringBuilder> theirs, Action<DynamicString> ours)
        {
            var twin = new StringBuilder("Hello");
            using var text = DynamicString.New(s_allocator, "Hello");
            Same(() => Done(() => theirs(twin)), () => Done(() => ours(text)));
            Assert.AreEqual(twin.ToString(), text.ToString());
        }

        Both(twin => twin.Remove(index, count), text => text.Remove(index, count));
        Both(twin => twin.Insert(index, "é"), text => text.Insert(index, "é"));
        Both(twin => twin.Insert(index, (string)null), text => text.Insert(index, (string)null));
        Both(twin => twin.Append('é', count), text => text.Append('é', count));
        Both(twin => twin.Append(twin.ToString(index, count)), text => text.Append(text.ToString(index, count)));
        Both(twin => twin.Replace(count < 0 ? null : "", "x"), text => text.Replace(count < 0 ? null : "", "x"));
    });

    private static void CompareLists<T>(T[] items, T item) where T : unmanaged => ForEachRange((i, n) =>
    {
        void Both<TResult>(Func<List<T>, TResult> theirs, Func<DynamicList<T>, TResult> ours)
        {
            List<T> twin = [.. items];
            using var list = DynamicList<T>.From(s_allocator, items);
            Same(() => theirs(twin), () => ours(list));
            CollectionAssert.AreEqual(twin, list.ToArray());
        }

        Predicate<T> match = x => x.Equals(item);
        var down = Comparer<T>.Create((x, y) => Comparer<T>.Default.Compare(y, x));
        Both(twin => twin.IndexOf(item, i), list => list.IndexOf(item, i));
        Both(twin => twin.IndexOf(item, i, n), list => list.IndexOf(item, i, n));
        Both(twin => twin.LastIndexOf(item, i), list => list.LastIndexOf(item, i));
        Both(twin => twin.LastIndexOf(item, i, n), list => list.LastIndexOf(item, i, n));
        Both(twin => twin.FindIndex(i, match), list => list.FindIndex(i, match));
        Both(twin => twin.FindIndex(i, n, match), list => list.FindIndex(i, n, match));
        Both(twin => twin.FindLastIndex(match), list => list.FindLastIndex(match));
        Both(twin => twin.FindLastIndex(i, match), list => list.FindLastIndex(i, match));
        Both(twin => twin.FindLastIndex(i, n, match), list => list.FindLastIndex(i, n, match));
        Both(twin => twin.FindLast(x => !match(x)), list => list.FindLast(x => !match(x)));
        Both(twin => twin.Find(x => !match(x)), list => list.Find(x => !match(x)));
        Both(twin => twin.FindLast(null), list => list.FindLast(null));
        Both(twin => twin.BinarySearch(i, n, item, null), list => list.BinarySearch(i, n, item));
        Both(twin => Done(() => twin.Sort(i, n, null)), list => Done(() => list.Sort(i, n)));
        Both(twin => Done(() => twin.Sort(i, n, down)), list => Done(() => list.Sort(i, n, down)));
        Both(twin => Done(() => twin.Reverse(i, n)), list => Done(() => list.Reverse(i, n)));
        Both(twin => Done(() => twin.RemoveRange(i, n)), list => Done(() => list.RemoveRange(i, n)));
        Both(twin => Done(() => twin.InsertRange(i, twin)), list => Done(() => list.InsertRange(i, list)));
        Both(twin => Done(() => twin.CopyTo(new T[7], i)), list => Done(() => list.CopyTo(new T[7], i)));
    });

    private static void ForEachRange(Action<int, int> test)
    {
        for (int index = -2; index < 9; index++)
        {
            for (int count = -2; count < 9; count++)
                test(index, count);
        }
    }

    private static bool Done(Action action)
    {
        action();
        return true;
    }

    private static void Same<TResult>(Func<TResult> theirs, Func<TResult> ours) =>
        Assert.AreEqual(Outcome(theirs), Outcome(ours));

    private static object Outcome<TResult>(Func<TResult> call)
    {
        try
        {
            return call();
        }
        catch (ArgumentException exception)
        {
            return exception.GetType();
        }
    }
}
