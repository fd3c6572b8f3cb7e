// A game loop that makes no garbage: creatures in a slot map, a spatial hash to find them, and a leaderboard.
using GameLoop;
using SmartBlocks;

const int Population = 2_000;
const int Frames = 200;

using var memory = new StatsAllocator(HeapAllocator.Shared);
Rank[] leaders = new Rank[10], expected = new Rank[10];
bool agree;
long garbage;
using (var world = new NativeWorld(memory, Population))
{
    using var twin = new ManagedWorld(Population);
    garbage = Play(world, leaders);
    long twinGarbage = Play(twin, expected);
    agree = world.Deaths == twin.Deaths && leaders.SequenceEqual(expected);
    Console.WriteLine($"{world.Deaths} died, and creature {leaders[0].Id} leads with {leaders[0].Score} points");
    Console.WriteLine($"the standard collections give {(agree ? "the same game" : "another game")}");
    Console.WriteLine($"the last {Frames} frames made {garbage} bytes of garbage, and {twinGarbage} on those");
}

Console.WriteLine($"{memory.Snapshot.PeakBytes} native bytes at the peak, {memory.Snapshot.LiveBytes} left at the end");
return agree && leaders[0].Score > 0 && garbage == 0 && memory.Snapshot.LiveBytes == 0 ? 0 : 1;

// Returns the garbage that is made once the game has settled.
static long Play(IWorld world, Span<Rank> leaders)
{
    long before = 0;
    for (int frame = -Frames; frame < Frames; frame++)
    {
        if (frame == 0)
            before = GC.GetAllocatedBytesForCurrentThread();
        world.Step();
        world.CopyLeaders(leaders);
    }

    return GC.GetAllocatedBytesForCurrentThread() - before;
}
