namespace SmartBlocks.Containers.Storage;

/// <summary>What a container is called in messages. Its constructor says so with <see cref="Handle.As"/>.</summary>
internal enum Kind
{
    Container,
    DynamicList,
    DynamicStack,
    DynamicQueue,
    DynamicString,
    DynamicMap,
    DynamicSet,
    DynamicPriorityQueue,
    DynamicBitSet,
    Box,
    DynamicSlotMap,
    DynamicSortedMap,
    DynamicSortedSet,
}
