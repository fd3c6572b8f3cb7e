using SmartBlocks;
using SmartBlocks.Containers;

using var map = DynamicMap<DynamicString, Block<int>>.New(HeapAllocator.Shared);
map.Add(DynamicString.New(HeapAllocator.Shared, "key"), HeapAllocator.Shared.Allocate<int>(3));

// Boxing the map and asking for its type keeps as much of it as a program without JSON can.
object boxed = map;
Console.WriteLine($"{boxed}, a {boxed.GetType().Name}");
