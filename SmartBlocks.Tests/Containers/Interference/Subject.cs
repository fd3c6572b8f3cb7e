using System.Collections;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers.Interference;

/// <summary>A type of container with a type of element, and how to make and fill one.</summary>
internal sealed record Subject(string Name, Type Type, Func<IAllocator, IDisposable> New, Action<object, int> Add)
{
    public static IReadOnlyList<Subject> All { get; } =
    [
        .. Sequences<Plain>(), .. Sequences<Owning>(),
        .. Keyed<Plain, Plain>(null), .. Keyed<Owning, Owning>(null),
        .. Keyed<int, Owning>(new()), .. Keyed<Utf8String, Plain>(new()),
        Of("", DynamicSet<Utf8String>.New, (set, key) => set.Add(Make<Utf8String>(key))),
        Of("", DynamicBitSet.New, (bits, key) => bits.Add(key % 3 == 0)),
        Of("", DynamicString.New, (text, key) => text.Append((char)('0' + (key % 10)))),
    ];

    /// <summary>The elements, which a priority queue shows through a property.</summary>
    public static IEnumerable ElementsOf(object container) =>
        container as IEnumerable ?? (IEnumerable)container.GetType().GetProperty("UnorderedItems").GetValue(container);

    /// <summary>A container of the even keys from 2 on.</summary>
    public IDisposable Filled(IAllocator allocator, int count)
    {
        IDisposable container = New(allocator);
        for (int i = 1; i <= count; i++)
            Add(container, 2 * i);
        return container;
    }

    public override string ToString() => Name;

    private static T Make<T>(int key) => (T)Arguments.Element(typeof(T), key);

    private static Subject[] Sequences<T>() where T : unmanaged =>
    [
        Of("", DynamicList<T>.New, (list, key) => list.Add(Make<T>(key))),
        Of("", DynamicStack<T>.New, (stack, key) => stack.Push(Make<T>(key))),
        Of("", DynamicQueue<T>.New, (queue, key) => queue.EnqueueFront(Make<T>(key))),
        Of("", DynamicSlotMap<T>.New, (map, key) => map.Add(Make<T>(key))),
    ];

    private static Subject[] Keyed<TKey, TValue>(CallingComparer<TKey> comparer)
        where TKey : unmanaged
        where TValue : unmanaged
    {
        string note = comparer is null ? "" : " with a comparer";
        return
        [
            Of(note, a => DynamicSet<TKey>.New(a, comparer), (set, key) => set.Add(Make<TKey>(key))),
            Of(note, a => DynamicSortedSet<TKey>.New(a, comparer), (set, key) => set.Add(Make<TKey>(key))),
            Of(
                note,
                a => DynamicMap<TKey, TValue>.New(a, comparer),
                (map, key) => map.TryAdd(Make<TKey>(key), Make<TValue>(key))),
            Of(
                note,
                a => DynamicSortedMap<TKey, TValue>.New(a, comparer),
                (map, key) => map.TryAdd(Make<TKey>(key), Make<TValue>(key))),
            Of(
                note,
                a => DynamicPriorityQueue<TValue, TKey>.New(a, comparer),
                (queue, key) => queue.Enqueue(Make<TValue>(key), Make<TKey>(key))),
        ];
    }

    private static Subject Of<T>(string note, Func<IAllocator, T> create, Action<T, int> add) where T : IDisposable =>
        new(
            $"{typeof(T).Name.Split('`')[0]}<{string.Join(",", typeof(T).GenericTypeArguments.Select(t => t.Name))}>"
            + note,
            typeof(T),
            allocator => create(allocator),
            (container, key) => add((T)container, key));
}
