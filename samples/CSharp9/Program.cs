using System;
using System.Collections.Generic;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text;
using SmartBlocks;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Interop;
using SmartBlocks.Text;

// Calls each part of the libraries as C# 9 must, in a culture that writes 1.5 as 1,5.
var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
commas.NumberFormat.NumberDecimalSeparator = ",";
CultureInfo.CurrentCulture = commas;

using var stats = new StatsAllocator(new SlabAllocator());
Blocks(stats);
Allocators();
Text(stats, commas);
Containers(stats);
Keyed(stats);
Adapters(stats);
Check(stats.Snapshot.LiveBlocks == 0);
Console.WriteLine("Every call compiled, and gave the right result.");

static void Blocks(IAllocator alloc)
{
    using Block<float> block = alloc.Allocate<float>(10, alignment: 64);
    block.Resize(20);
    foreach (ref float item in block)
        item = 2;
    float sum = 0;
    foreach (Vector<float> vector in block.Vectors())
        sum += Vector.Dot(vector, Vector<float>.One);
    foreach (Span<float> window in block.Windows(8))
        sum += window.Length;
    Check(sum == 60 && alloc.Owns(block) && block.Slice(1, 2).Cast<int>().Length == 2);
}

static void Allocators()
{
    using var arena = new ArenaAllocator();
    using (arena.Scope())
        Check(arena.AllocateSpan<int>(3).Length + arena.AllocateValue(4) == 7);
    using (ScratchScope scratch = Scratch.Begin())
        Check(scratch.Allocate<int>(5).Length == 5);
    using var pool = new Pool<long>();
    Block<long> one = pool.Create(7);
    pool.Destroy(ref one);
    using var composed = new Segregator(
        256, new Bucketizer(1, 256, 16, size => new PoolAllocator(size)), new Fallback(arena, SystemAllocator.Shared));
    Check(composed.TryAllocate(Layout.Array<int>(4), out Block<byte> bytes) && bytes.Length == 16);
    Check(FailureSweep.Run(alloc => alloc.Allocate<int>(1).Dispose()) == 1);
}

static void Text(IAllocator alloc, IFormatProvider commas)
{
    int[] array = { 1, 2, 3 };
    using Block<int> fromArray = alloc.Copy(array), fromSpan = alloc.Copy(fromArray.Span, alignment: 64);
    Check(fromSpan[2] == 3);

    double number = 1.5;
    using Block<byte> name = alloc.CopyUtf8("naïve");
    Check(Take(alloc.Format($"{name}: {number,5:F2}")) == "naïve:  1.50");
    Check(Take(alloc.Format($"{{no holes}}")) == "{no holes}");
    Check(Take(alloc.Format(commas, $"{number}")) == "1,5");
    Check(Take(alloc.CopyCString("abc", maxBytes: 2)) == "ab\0");

    using Tokens plain = alloc.Split($"a,b", ','), bytes = alloc.Split(name.Span, 'ï');
    using Tokens holes = alloc.Split($"{array[0]};{array[1]}", ';');
    using Tokens fields = alloc.Split(FormattableString.Invariant($"{number},{number}"), ',');
    Check(plain.Count == 2 && bytes.Count == 2 && holes.ToArray()[1] == "2" && fields.ToArray()[0] == "1.5");

    using Argv listed = alloc.CopyArgv("ls", "-l"), whole = alloc.CopyArgv(plain.ToArray()), none = alloc.CopyArgv();
    Check(listed.Count == 2 && whole.Count == 2 && none.Count == 0);

    using Block<byte> encoded = alloc.EncodeBase64(new byte[] { 65 });
    Check(Take(alloc.DecodeBase64(encoded.Span)) == "A" && Take(alloc.DecodeBase64("Qg==")) == "B");
}

static void Containers(IAllocator alloc)
{
    int[] array = { 3, 1, 2 };
    using var list = DynamicList<int>.New(alloc);
    list.AddRange(array);
    list.InsertRange(0, list.Span);
    list.Sort();
    using var stack = DynamicStack<int>.New(alloc);
    stack.PushRange(array);
    using var queue = DynamicQueue<int>.New(alloc);
    queue.Enqueue(stack.Pop());
    using var box = Box<int>.New(alloc, queue.Dequeue());
    Check(list[5] == 3 && box.Value == 2);

    using var heap = DynamicPriorityQueue<int, long>.From(alloc, new[] { (7, 2L), (8, 1L) });
    heap.EnqueueRange(array, 5);
    using var bits = DynamicBitSet.From(alloc, new[] { false, true });
    Check(heap.Dequeue() == 8 && bits.NextSetBit(0) == 1);

    using var text = DynamicString.New(alloc, "n");
    text.Append($"={list.Count}");
    Check(text.TryAppend($"{'!'}") && text.Equals("n=6!"));

    using var map = DynamicMap<DynamicString, int>.New(alloc);
    map.GetOrAdd("n=6!")++;
    using var set = DynamicSet<DynamicString>.New(alloc, TextComparer.OrdinalIgnoreCase);
    using var numbers = DynamicSet<int>.From(alloc, array);
    numbers.AddRange(list.Span);
    Check(numbers.Count == 3);
    Check(map.TryGetValue(text.Span, out int count) && count == 1 && set.Add("a") && set.Contains("A"));
}

static void Keyed(IAllocator alloc)
{
    using var slots = DynamicSlotMap<int>.New(alloc);
    SlotKey<int> key = slots.Add(1);
    foreach (ref int value in slots.Values)
        value++;
    foreach (DynamicSlotMap<int>.Entry entry in slots)
        entry.Value++;
    using var loaded = DynamicSlotMap<int>.Load(alloc, slots.SaveKeys(), new[] { slots[key] });
    foreach ((SlotKey<int> same, int value) in loaded)
        Check(same == key && value == 3 && loaded.Remove(key) && !loaded.TryGet(key, out _));

    int[] array = { 3, 1, 2 };
    using var set = DynamicSortedSet<int>.From(alloc, array);
    set.AddRange(array);
    set.UnionWith(new[] { array[0] + 2 });
    Check(set.IsSupersetOf(array) && set.SetEquals(set) && set.GetViewBetween(2, 4).Reverse().Count == 2);

    KeyValuePair<int, int>[] pairs = { new(1, 10) };
    using var map = DynamicSortedMap<int, int>.From(alloc, pairs);
    map.Clear();
    map.AddRange(pairs);
    map.AddRange(new List<KeyValuePair<int, int>> { new(4, 40) });
    Check(map.TryGetFloor(3, out KeyValuePair<int, int> floor) && floor.Value == 10);

    using var word = Utf8String.New(alloc, "naïve");
    using var words = DynamicSortedMap<Utf8String, int>.New(alloc);
    words.GetOrAdd("naïve")++;
    using var counts = DynamicMap<Utf8String, int>.New(alloc);
    counts.GetOrAdd(word.Span)++;
    Check(word == "naïve" && words[word] == 1 && words.ContainsKey(word.Span) && counts.ContainsKey("naïve"));
}

static void Adapters(IAllocator alloc)
{
    using var pool = new BlockMemoryPool<byte>(alloc);
    using var owner = pool.Rent(3);
    using var stream = new BlockStream(alloc);
    stream.Write(owner.Memory.Span);
    using var writer = new BlockBufferWriter<byte>(alloc);
    stream.Contents.AsMemory().CopyTo(writer.GetMemory(3));
    writer.Advance(3);
    using var c = new CAllocator(alloc);
    Check(writer.WrittenCount == 3 && c.UserData != 0);
}

static string Take(Block<byte> utf8)
{
    using (utf8)
        return Encoding.UTF8.GetString(utf8.Span);
}

static void Check(bool condition, [CallerLineNumber] int line = 0)
{
    if (!condition)
        throw new InvalidOperationException($"The check on line {line} failed.");
}
