// A game loop with entities in a pool, a map from ids to entities, and an arena that is reset every frame.
using GameLoop;
using SmartBlocks;

const int Population = 500;
const int WarmUpFrames = 200;
const int Frames = 600;

using var memory = new StatsAllocator(SystemAllocator.Shared);
bool passed;
using (var world = new World(memory))
{
    Play(world, WarmUpFrames);
    long requests = memory.Snapshot.Allocations;
    long garbage = GC.GetAllocatedBytesForCurrentThread();
    Play(world, Frames);
    garbage = GC.GetAllocatedBytesForCurrentThread() - garbage;
    requests = memory.Snapshot.Allocations - requests;

    Console.WriteLine($"{world.Spawned} spawned, {world.Deaths} died, {world.TargetsLost} stale targets noticed");
    Console.WriteLine($"{memory.Snapshot.PeakBytes} native bytes at the peak, {world.FrameBytes} in the busiest frame");
    Console.WriteLine($"last {Frames} frames: {garbage} GC bytes, {requests} requests to the system");
    passed = world.Population == world.Spawned - world.Deaths && world.TargetsLost > 0 && garbage == 0;
}

Console.WriteLine($"{memory.Snapshot.LiveBytes} bytes left after Dispose");
return passed && memory.Snapshot.LiveBytes == 0 ? 0 : 1;

static void Play(World world, int frames)
{
    for (int frame = 0; frame < frames; frame++)
    {
        while (world.Population < Population)
            world.Spawn();
        world.Step();
    }
}
