using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class SortedSetContractTests : ContainerContract<DynamicSortedSet<Tracked>, Tracked>
{
    internal static IComparer<Tracked> ById { get; } = Comparer<Tracked>.Create((x, y) => x.Id.CompareTo(y.Id));

    protected override DynamicSortedSet<Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicSortedSet<Tracked>.WithCapacity(allocator, capacity, ById);

    protected override void Add(DynamicSortedSet<Tracked> container, int id) => container.Add(new(id));

    protected override bool TryAdd(DynamicSortedSet<Tracked> container, int id) => container.TryAdd(new(id));

    protected override void Clear(DynamicSortedSet<Tracked> container) => container.Clear();
}

[TestClass]
public sealed class PlainSortedSetContractTests : ContainerContract<DynamicSortedSet<long>, long>
{
    protected override bool OwnsElements => false;

    protected override DynamicSortedSet<long> Create(IAllocator allocator, long capacity) =>
        DynamicSortedSet<long>.WithCapacity(allocator, capacity);

    protected override void Add(DynamicSortedSet<long> container, int id) => container.Add(id);

    protected override bool TryAdd(DynamicSortedSet<long> container, int id) => container.TryAdd(id);

    protected override void Clear(DynamicSortedSet<long> container) => container.Clear();
}

[TestClass]
public sealed class SortedMapContractTests
    : ContainerContract<DynamicSortedMap<int, Tracked>, KeyValuePair<int, Tracked>>
{
    protected override DynamicSortedMap<int, Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicSortedMap<int, Tracked>.WithCapacity(allocator, capacity);

    protected override void Add(DynamicSortedMap<int, Tracked> container, int id) => container.Add(id, new(id));

    protected override bool TryAdd(DynamicSortedMap<int, Tracked> container, int id) => container.TryAdd(id, new(id));

    protected override void Clear(DynamicSortedMap<int, Tracked> container) => container.Clear();
}
