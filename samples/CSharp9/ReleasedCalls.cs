// Calls that compile against the last release, and that a new overload, conversion or interface could make ambiguous
// or rob of their inferred type. They are compiled and never run. A new warning is no break.
#pragma warning disable
#nullable disable
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using SmartBlocks;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Interop;
using SmartBlocks.Text;

internal sealed unsafe class ReleasedCalls
{
    private IAllocator alloc;
    private ArenaAllocator arena;
    private Block<int> block;
    private Box<int> box;
    private DynamicList<int> list;
    private DynamicStack<int> stack;
    private DynamicQueue<int> queue;
    private DynamicPriorityQueue<int, int> heap;
    private DynamicBitSet bits;
    private DynamicSet<int> set;
    private DynamicMap<int, int> map;
    private DynamicSortedSet<int> sortedSet;
    private DynamicSortedMap<int, int> sortedMap;
    private DynamicSlotMap<int> slots;
    private DynamicString text;
    private Utf8String word;
    private DynamicMap<DynamicString, int> byText;
    private DynamicMap<Utf8String, int> byWord;
    private int[] array;

    private void TypeInference()
    {
        TypeOf(alloc.Copy(array)).Is<Block<int>>();
        TypeOf(alloc.Copy(list.Span)).Is<Block<int>>();
        TypeOf(arena.AllocateValue(1L)).Is<long>();
        TypeOf(Pending.Of(list)).Is<Pending<DynamicList<int>>>();
        TypeOf(list.Count).Is<long>();
        TypeOf(map.GetValueOrDefault(1)).Is<int>();
        TypeOf(slots.Add(1)).Is<SlotKey<int>>();
        TypeOf(slots.Keys.First()).Is<SlotKey<int>>();
        TypeOf(true ? slots.Add(1) : default).Is<SlotKey<int>>();
        TypeOf(new[] { slots.Add(1), default }).Is<SlotKey<int>[]>();

        // A second IEnumerable<T>, IComparable<T> or IEquatable<T> would leave these without a type argument.
        TypeOf(Item(list) + Item(stack) + Item(queue) + Item(set) + Item(sortedSet)).Is<int>();
        TypeOf(Item(map.Keys) + Item(map.Values) + Item(sortedMap.Keys) + Item(slots.Values)).Is<int>();
        TypeOf(Item(sortedSet.GetViewFrom(1)) + Item(heap.UnorderedItems).Priority).Is<int>();
        TypeOf(Item(map)).Is<KeyValuePair<int, int>>();
        TypeOf(Item(sortedMap)).Is<KeyValuePair<int, int>>();
        TypeOf(Item(slots)).Is<KeyValuePair<SlotKey<int>, int>>();
        TypeOf(Item(bits)).Is<bool>();
        TypeOf(Item(text)).Is<byte>();
        TypeOf(Value(map) + Value(sortedMap)).Is<int>();
        TypeOf(Equated(text)).Is<DynamicString>();
        TypeOf(Equated(word)).Is<Utf8String>();
        TypeOf(Equated(slots.Add(1))).Is<SlotKey<int>>();
        TypeOf(Compared(word)).Is<Utf8String>();
        TypeOf(Compared(slots.Add(1))).Is<SlotKey<int>>();

        // A member or an extension of the same name would take these from LINQ.
        TypeOf(list.Sum() + set.Max() + map.Values.Min() + queue.ElementAt(0) + stack.First()).Is<int>();
        TypeOf(map.Keys.Contains(1) && map.Values.Contains(1) && list.Any() && set.Contains(1, null)).Is<bool>();
        TypeOf(map.Keys.ToArray()).Is<int[]>();
        TypeOf(map.ToDictionary(entry => entry.Key, entry => entry.Value)).Is<Dictionary<int, int>>();
        TypeOf(list.Concat(set).ToList()).Is<List<int>>();
        TypeOf(new HashSet<int>(set).Count + new List<int>(list).Count + new List<int>(map.Keys).Count).Is<int>();
        TypeOf(new Dictionary<int, int>(map).Count + new Dictionary<int, int>(sortedMap).Count).Is<int>();
        TypeOf(string.Join(",", list) + string.Join(",", map.Keys)).Is<string>();
        foreach (var (key, value) in map)
            TypeOf(key + value).Is<int>();
        foreach (var (key, value) in slots)
            TypeOf(key).Is<SlotKey<int>>();
    }

    private void DefaultAndNull()
    {
        _ = new Allocator[]
        {
            new ArenaAllocator(default), new ArenaAllocator(1, null), new HeapAllocator(null), new SlabAllocator(null),
            new HeapAllocator(default, default), new PoolAllocator(8, null), new TlsfAllocator(1, null),
            new LimitAllocator(null, default), new StatsAllocator(null), new DebugAllocator(null, default),
            new Fallback(null, null), new Segregator(default, null, null), new VirtualAllocator(default),
            new RecordingAllocator(null, writer: null), new RecordingAllocator(null, path: null),
        };
        arena.Reset(default);
        arena.Trim(default);
        alloc.Allocate<int>(default, default);
        alloc.CopyUtf8(null);
        alloc.EncodeBase64(default);
        block[default] = block.Slice(default).Slice(default, default).Get(default);
        block.Resize(default);
        box.Set(default);

        DynamicList<int>.New(null, default);
        DynamicSet<int>.New(alloc, null);
        DynamicSet<int>.From(alloc, array, null);
        DynamicMap<int, int>.New(alloc, default);
        DynamicMap<int, int>.WithCapacity(alloc, default, null);
        DynamicSortedSet<int>.New(alloc, null);
        DynamicSortedMap<int, int>.New(alloc, null);
        DynamicPriorityQueue<int, int>.New(alloc, null);
        DynamicSlotMap<int>.Load(alloc, null, null);
        DynamicBitSet.From(alloc, null);
        list.Add(default);
        list.AddRange(default);
        list.InsertRange(default, default);
        list.RemoveRange(default, default);
        list.BinarySearch(default, null);
        list[default] = list.IndexOf(default) > 0 ? stack[default] : queue[default];
        stack.PushRange(null);
        queue.EnqueueRange(default);
        heap.Enqueue(default, default);
        set.AddRange(default);
        _ = set.Add(default) && set.Contains(default) && set.Remove(default) && set.TryGetValue(default, out _);
        map.AddRange(default);
        map[default] = map.GetOrAdd(default) + map.GetValueOrDefault(default, default);
        _ = map.ContainsKey(default) && map.TryAdd(default, default) && map.Remove(default, out var removed);
        _ = sortedMap.ContainsKey(default) && sortedSet.Contains(default) && sortedSet.TryGetFloor(default, out _);
        sortedMap.GetViewBetween(default, default);
        _ = byText.ContainsKey(default) && byWord.ContainsKey(default) && byWord.Remove(default);

        SlotKey<int> key = slots.Add(default);
        _ = slots.ContainsKey(default) && slots.Remove(default) && slots.TryGet(default, out var found);
        _ = slots.TryAdd(default, out var added) && slots.TryGetKey(default, out var atIndex);
        slots[default] = slots.GetValueRefOrNullRef(default) + key.CompareTo(default);
        _ = key == default || default != key || key.Equals(default) || slots.ContainsKey(new());

        text.Insert(0, default);
        _ = text == default || text != null || null == text || text == "" || text.Contains(default);
        _ = word == "" || word.CompareTo(default) == 0;
    }

    private void DelegatesFromMethodGroups()
    {
        _ = new Action[] { arena.Reset, list.Clear, list.Dispose, set.TrimExcess, map.TrimExcess, list.Reverse };
        _ = new Action<int>[] { list.Add, stack.Push, queue.Enqueue, box.Set, block.Fill };
        _ = new Func<int, bool>[] { list.Contains, set.Add, set.Remove, map.ContainsKey, sortedSet.Add };
        _ = new Func<IAllocator, IDisposable>[] { a => DynamicList<int>.New(a), a => DynamicString.New(a) };
        Func<IAllocator, DynamicMap<int, int>> newMap = DynamicMap<int, int>.New;
        Func<IAllocator, DynamicSet<int>> newSet = DynamicSet<int>.New;
        Func<long, long, Block<int>> slice = block.Slice;
        TypeOf(array.Select(slots.Add).Where(slots.ContainsKey).First()).Is<SlotKey<int>>();
        TypeOf(array.Where(map.ContainsKey).Where(set.Contains).First()).Is<int>();
        list.Sort((a, b) => b - a);
        list.RemoveAll(set.Contains);
        FailureSweep.Run(a => a.Allocate<int>(1).Dispose());
    }

    private void NamedArguments()
    {
        new ArenaAllocator(chunkSize: 1, parent: null, maxChunkSize: 2).Reset(keepBytes: 0);
        new HeapAllocator(parent: null, maxCachedBytes: 1).Allocate<int>(count: 1, alignment: 64);
        new BlockStream(allocator: alloc, capacity: 1).WriteTo(stream: Stream.Null);
        DynamicMap<int, int>.WithCapacity(allocator: alloc, capacity: 1, comparer: null).Add(key: 1, value: 2);
        DynamicList<int>.From(allocator: alloc, items: array).Insert(index: 0, item: 1);
        heap.Enqueue(element: 1, priority: 2);
        text.Append(value: 1.5, format: "F1");
    }

#if !CSHARP_9
    // A method group has a type of its own only while the method has no overload.
    private void TypesOfMethodGroups()
    {
        _ = new Delegate[] { arena.Mark, arena.Scope, arena.Restore, arena.Trim, HeapAllocator.Shared.Trim };
        _ = new Delegate[] { block.Clear, block.Fill, block.Resize, block.TryResize, block.Get, block.Window };
        _ = new Delegate[] { list.Add, list.Insert, list.Remove, list.RemoveAt, list.RemoveAll, list.Clear };
        _ = new Delegate[] { list.TrimExcess, list.EnsureCapacity, list.Resize, list.SwapRemoveAt, list.Dispose };
        _ = new Delegate[] { stack.Push, stack.Pop, stack.Peek, queue.Enqueue, queue.Dequeue, queue.TrimExcess };
        _ = new Delegate[] { heap.Enqueue, heap.Dequeue, heap.TryDequeue, heap.TrimExcess, bits.Set, bits.SetAll };
        _ = new Delegate[] { set.Add, set.Remove, set.TryTake, set.RemoveWhere, set.EnsureCapacity, set.TrimExcess };
        _ = new Delegate[] { map.Add, map.Set, map.ContainsKey, map.TryGetValue, map.Clear, map.TrimExcess };
        _ = new Delegate[] { sortedSet.Add, sortedSet.Remove, sortedMap.Add, sortedMap.TryGetValue };
        _ = new Delegate[] { slots.Add, slots.TryAdd, slots.ContainsKey, slots.TryGet, slots.SaveKeys };
        _ = new Delegate[] { DynamicQueue<int>.New, DynamicList<int>.WithCapacity, DynamicSlotMap<int>.Load };
        var add = list.Add;
        TypeOf(add).Is<Action<int>>();
    }
#endif

#if CSHARP_12 || CSHARP_LATEST
    private void Brackets()
    {
        DynamicList<int>.From(alloc, [1, 2]).AddRange([]);
        DynamicStack<int>.From(alloc, [1]).PushRange([2]);
        DynamicQueue<int>.From(alloc, [1]).EnqueueRange([2]);
        DynamicSet<int>.From(alloc, [1]).AddRange([2]);
        DynamicSortedSet<int>.From(alloc, [1]).AddRange([.. array]);
        DynamicMap<int, int>.From(alloc, [new(1, 2)]).AddRange([]);
        DynamicSortedMap<int, int>.From(alloc, [new(1, 2)]).AddRange([new(3, 4)]);
        DynamicPriorityQueue<int, int>.From(alloc, [(1, 2)]).EnqueueRange([3], 4);
        DynamicBitSet.From(alloc, [true]).Add(false);
        list.InsertRange(0, [1]);
        text.Insert(0, [65]);
        int[] spread = [.. list, .. set, .. map.Keys, .. block];
#if CSHARP_LATEST
        set.UnionWith([1, 2]);
        _ = set.SetEquals([]) && sortedSet.Overlaps([1]);
        alloc.CopyArgv(["a", "b"]);
        TypeOf(alloc.Copy([1, 2])).Is<Block<int>>();
#endif
    }
#endif

    private static T Item<T>(IEnumerable<T> items) => default;

    private static TValue Value<TKey, TValue>(IReadOnlyDictionary<TKey, TValue> entries) => default;

    private static T Equated<T>(IEquatable<T> value) => default;

    private static T Compared<T>(IComparable<T> value) => default;

    private static Inferred<T> TypeOf<T>(T value) => default;

    private struct Inferred<T>
    {
        // Only T itself meets the constraint, for the structs and sealed classes that are named here.
        public void Is<TExpected>() where TExpected : T
        {
        }
    }
}
