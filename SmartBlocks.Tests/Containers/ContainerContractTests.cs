using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class StackContractTests : ContainerContract<DynamicStack<Tracked>, Tracked>
{
    protected override DynamicStack<Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicStack<Tracked>.WithCapacity(allocator, capacity);

    protected override void Add(DynamicStack<Tracked> container, int id) => container.Push(new(id));

    protected override bool TryAdd(DynamicStack<Tracked> container, int id) => container.TryPush(new(id));

    protected override void Clear(DynamicStack<Tracked> container) => container.Clear();
}

[TestClass]
public sealed class ListContractTests : ContainerContract<DynamicList<Tracked>, Tracked>
{
    protected override DynamicList<Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicList<Tracked>.WithCapacity(allocator, capacity);

    protected override void Add(DynamicList<Tracked> container, int id) => container.Add(new(id));

    protected override bool TryAdd(DynamicList<Tracked> container, int id) => container.TryAdd(new(id));

    protected override void Clear(DynamicList<Tracked> container) => container.Clear();
}

[TestClass]
public sealed class QueueContractTests : ContainerContract<DynamicQueue<Tracked>, Tracked>
{
    protected override DynamicQueue<Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicQueue<Tracked>.WithCapacity(allocator, capacity);

    protected override void Add(DynamicQueue<Tracked> container, int id) => container.EnqueueFront(new(id));

    protected override bool TryAdd(DynamicQueue<Tracked> container, int id) => container.TryEnqueueFront(new(id));

    protected override void Clear(DynamicQueue<Tracked> container) => container.Clear();
}

[TestClass]
public sealed class SetContractTests : ContainerContract<DynamicSet<Tracked>, Tracked>
{
    protected override DynamicSet<Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicSet<Tracked>.WithCapacity(allocator, capacity);

    protected override void Add(DynamicSet<Tracked> container, int id) => container.Add(new(id));

    protected override bool TryAdd(DynamicSet<Tracked> container, int id) => container.TryAdd(new(id));

    protected override void Clear(DynamicSet<Tracked> container) => container.Clear();
}

[TestClass]
public sealed class MapContractTests : ContainerContract<DynamicMap<int, Tracked>, KeyValuePair<int, Tracked>>
{
    protected override DynamicMap<int, Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicMap<int, Tracked>.WithCapacity(allocator, capacity);

    protected override void Add(DynamicMap<int, Tracked> container, int id) => container.Add(id, new(id));

    protected override bool TryAdd(DynamicMap<int, Tracked> container, int id) => container.TryAdd(id, new(id));

    protected override void Clear(DynamicMap<int, Tracked> container) => container.Clear();
}

[TestClass]
public sealed class StringContractTests : ContainerContract<DynamicString, byte>
{
    protected override bool OwnsElements => false;

    protected override DynamicString Create(IAllocator allocator, long capacity) =>
        DynamicString.WithCapacity(allocator, capacity);

    protected override void Add(DynamicString container, int id) => container.Append([(byte)id]);

    protected override bool TryAdd(DynamicString container, int id) => container.TryAppend([(byte)id]);

    protected override void Clear(DynamicString container) => container.Clear();
}
