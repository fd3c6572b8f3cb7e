namespace SmartBlocks.Bench.Workloads;

/// <summary>Seeded workloads unlike the recorded traces, which keep tuning from fitting those three.</summary>
internal static class Shapes
{
    private const int Seed = 20_240_601;

    public static Workload[] All() => [Buffers(), QuarterLarge(), Resizing(), ManyLive(), ManyTypes()];

    /// <summary>Nine blocks in ten have 2 to 100 KB.</summary>
    public static Workload Buffers() => Churn(
        "buffers",
        live: 600,
        steps: 15_000,
        random => random.Next(10) == 0 ? Small(random) : LogUniform(random, 2_000, 100_000));

    /// <summary>One block in four has 8 to 64 KiB, and the others are small.</summary>
    public static Workload QuarterLarge() => Churn(
        "quarter-large",
        live: 1_500,
        steps: 30_000,
        random => random.Next(4) == 0 ? LogUniform(random, 8_193, 65_536) : Small(random));

    /// <summary>Blocks grow by appending or by half, and now and then shrink; at 32 KB they start again.</summary>
    public static Workload Resizing()
    {
        var random = new Random(Seed);
        var builder = new WorkloadBuilder(long.MaxValue);
        var sizes = new ulong[2_000];
        for (int step = 0; step < 100_000; step++)
        {
            uint id = (uint)random.Next(sizes.Length);
            ulong size = sizes[id];
            if (size > 32_000)
                builder.Free(id);
            if (size is 0 or > 32_000)
            {
                builder.Allocate(id, sizes[id] = Small(random));
                continue;
            }

            builder.Resize(id, sizes[id] = random.Next(10) switch
            {
                0 => (size / 2) + 4,
                < 5 => size + (size / 2),
                _ => size + (ulong)random.Next(1, 65),
            });
        }

        return builder.Build("resizing");
    }

    /// <summary>Small blocks, ten times as many at once as in the recorded trace that has most.</summary>
    public static Workload ManyLive() => Churn("many-live", live: 725_000, steps: 200_000, Small);

    /// <summary>Small blocks, from a call site that sees many allocator types.</summary>
    public static Workload ManyTypes() => SmallBlocks("many-types") with { AtCrowdedSite = true };

    /// <summary>Small blocks, few enough to stay in one core's cache.</summary>
    public static Workload SmallBlocks(string name) => Churn(name, live: 2_000, steps: 50_000, Small);

    /// <summary>Fills up, then frees and replaces blocks at random, a burst at a time.</summary>
    private static Workload Churn(string name, int live, int steps, Func<Random, ulong> nextSize)
    {
        var random = new Random(Seed);
        var builder = new WorkloadBuilder(long.MaxValue);
        for (uint id = 0; id < live; id++)
            builder.Allocate(id, nextSize(random));
        for (int burst; steps > 0; steps -= burst)
        {
            burst = random.Next(1, 17);
            uint[] ids = [.. Enumerable.Range(0, burst).Select(_ => (uint)random.Next(live)).Distinct()];
            foreach (uint id in ids)
                builder.Free(id);
            foreach (uint id in ids)
                builder.Allocate(id, nextSize(random));
        }

        for (uint id = 0; id < live; id++)
            builder.Free(id);
        return builder.Build(name);
    }

    private static ulong Small(Random random) => LogUniform(random, 16, 256);

    private static ulong LogUniform(Random random, double min, double max) =>
        (ulong)(min * Math.Pow(max / min, random.NextDouble()));
}
