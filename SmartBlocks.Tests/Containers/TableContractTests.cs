using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

/// <summary>A map whose entries are large, and whose keys are added by text.</summary>
[TestClass]
public sealed class Utf8KeyContractTests
    : ContainerContract<DynamicMap<Utf8String, Tracked>, KeyValuePair<Utf8String, Tracked>>
{
    // A thousand of these entries would not fit in the contract's small allocators.
    protected override DynamicMap<Utf8String, Tracked> Create(IAllocator allocator, long capacity) =>
        DynamicMap<Utf8String, Tracked>.WithCapacity(allocator, capacity == 1000 ? 300 : capacity);

    protected override void Add(DynamicMap<Utf8String, Tracked> container, int id) => container.Add($"{id}", new(id));

    protected override bool TryAdd(DynamicMap<Utf8String, Tracked> container, int id) =>
        container.TryAdd($"{id}", new(id));

    protected override void Clear(DynamicMap<Utf8String, Tracked> container) => container.Clear();
}
