namespace SmartBlocks.Containers.Storage;

/// <summary>What a container is called in messages.</summary>
internal enum Kind : byte
{
    Container,
    DynamicList,
    DynamicStack,
    DynamicPriorityQueue,
    DynamicQueue,
    DynamicString,
    DynamicMap,
    DynamicSet,
    DynamicBitSet,
    Box,
    DynamicSlotMap,
    DynamicSortedMap,
    DynamicSortedSet,
}
