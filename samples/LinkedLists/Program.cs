// Singly and doubly linked lists made of blocks, each freed by one Dispose.
using LinkedLists;
using SmartBlocks;

const int Length = 200_000;

using var allocator = new StatsAllocator(new SlabAllocator());
bool allPassed = true;

using (var list = new SinglyLinkedList(allocator))
{
    for (int i = 0; i < Length; i++)
        list.AddFirst(i);
    list.Reverse();
    Check("singly: reversed, it starts at 0", list.RemoveFirst() == 0);
    Check("singly: the rest is in order", list.Values().SequenceEqual(Enumerable.Range(1, Length - 1)));
    Check($"singly: {Length - 1} nodes are live", allocator.Snapshot.LiveBlocks == Length - 1);
}

Check("singly: one Dispose freed them all", allocator.Snapshot.LiveBlocks == 0);

Block<DoublyLinkedList.Node>[] links;
using (var list = new DoublyLinkedList(allocator))
{
    links = [.. Enumerable.Range(0, 7).Select(list.AddLast)];
    list.Remove(links[0]);
    list.Remove(links[3]);
    list.Remove(links[6]);
    try
    {
        list.Remove(links[3]);
        Check("doubly: removing a node twice throws", false);
    }
    catch (ObjectDisposedException)
    {
        Check("doubly: removing a node twice throws", true);
    }

    Check("doubly: forward is 1 2 4 5", list.Forward().SequenceEqual([1, 2, 4, 5]));
    Check("doubly: backward is 5 4 2 1", list.Backward().SequenceEqual([5, 4, 2, 1]));
}

Check("doubly: one Dispose freed them all", allocator.Snapshot.LiveBlocks == 0);
Check("doubly: every link is stale", !links.Any(link => link.IsAlive));
return allPassed ? 0 : 1;

void Check(string claim, bool holds)
{
    Console.WriteLine($"{(holds ? "ok    " : "FAILED")} {claim}");
    allPassed &= holds;
}
