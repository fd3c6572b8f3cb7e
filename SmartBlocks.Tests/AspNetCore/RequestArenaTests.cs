using System.Net;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;
using SmartBlocks.Interop;
using static SmartBlocks.Tests.AspNetCore.TestServer;

namespace SmartBlocks.Tests.AspNetCore;

[TestClass]
public sealed class RequestArenaTests
{
    [TestMethod]
    [DynamicData(nameof(Wires), typeof(TestServer))]
    public async Task TheArenaOutlivesTheResponseAndEveryCallback(Wire wire)
    {
        Block<byte> block = default;
        TaskCompletionSource<bool> aliveAtTheEnd = new();
        await using TestServer server = await Start(wire, async context =>
        {
            // Before the first use of the services, which would otherwise be disposed ahead of this callback.
            context.Response.OnCompleted(async () =>
            {
                await Task.Yield();
                aliveAtTheEnd.SetResult(block.IsAlive);
            });
            block = ArenaOf(context).Allocate<byte>(300_000);
            block.Span.Fill(9);
            for (int i = 0; i < 3; i++)
                await context.Response.Body.WriteAsync(block.AsMemory());
        });

        Assert.AreEqual(900_000, (await server.Client.GetByteArrayAsync("/")).AsSpan().Count((byte)9));
        Assert.IsTrue(await aliveAtTheEnd.Task.WaitAsync(Patience));
        await Eventually(() => !block.IsAlive);
    }

    [TestMethod]
    [DynamicData(nameof(Wires), typeof(TestServer))]
    public async Task ARequestOverItsBudgetFailsAlone(Wire wire)
    {
        TaskCompletionSource waiting = new(), failed = new();
        await using TestServer server = await Start(
            wire,
            async context =>
            {
                Block<byte> all = ArenaOf(context).Allocate<byte>(100_000);
                if (context.Request.Path == "/greedy")
                    ArenaOf(context).Allocate<byte>(1);
                waiting.TrySetResult();
                await failed.Task;
                await context.Response.Body.WriteAsync(all.AsMemory());
            },
            builder => builder.Services.AddRequestArena(options => options.MaxBytes = 100_000));

        Task<byte[]> modest = server.Client.GetByteArrayAsync("/");
        await waiting.Task.WaitAsync(Patience);
        Assert.AreEqual(HttpStatusCode.InternalServerError, (await server.Client.GetAsync("/greedy")).StatusCode);
        failed.SetResult();

        Assert.HasCount(100_000, await modest);
        Assert.HasCount(100_000, await server.Client.GetByteArrayAsync("/"));
        Assert.IsTrue(server.Errors.TryDequeue(out object error));
        Assert.Contains("MaxBytes: 100000", Assert.IsInstanceOfType<InsufficientMemoryException>(error).Message);
    }

    [TestMethod]
    public void ARefusalNamesTheParent()
    {
        using LimitAllocator budget = new(SystemAllocator.Shared, 10);
        using ServiceProvider services = Services(options => (options.MaxBytes, options.Parent) = (1 << 20, budget));
        using IServiceScope scope = services.CreateScope();
        var refusal = Assert.ThrowsExactly<InsufficientMemoryException>(() => ArenaOf(scope).Allocate<byte>(64));
        Assert.Contains(budget.ToString(), refusal.Message);
    }

    [TestMethod]
    public unsafe void WhatIsKeptFromOneRequestCannotReachTheNext()
    {
        using ServiceProvider services = Services();
        RequestArena old;
        Block<int> block, empty;
        DynamicList<int> list;
        IAllocator reached;
        int* address;
        using (IServiceScope first = services.CreateScope())
        {
            old = ArenaOf(first);
            (block, empty, list) = (old.Allocate<int>(4), old.Allocate<int>(0), DynamicList<int>.New(old));
            reached = list.Allocator;
            address = block.Pointer;
        }

        using IServiceScope second = services.CreateScope();
        Block<int> fresh = ArenaOf(second).Allocate<int>(4);
        Assert.IsTrue(fresh.Pointer == address, "The memory was not reused.");

        Action[] uses =
        [
            () => block[0] = 1, () => block.Resize(8), () => empty.Resize(8), () => list.Add(1),
            () => old.Allocate<int>(1), () => reached.Allocate<int>(1), () => _ = old.UsedBytes,
        ];
        foreach (Action use in uses)
            Assert.ThrowsExactly<ObjectDisposedException>(use);
        block.Dispose();
        old.Dispose();
        Assert.IsTrue(fresh.IsAlive && !old.Owns(fresh));
        Assert.AreEqual(16, ArenaOf(second).UsedBytes);
    }

    [TestMethod]
    public async Task TasksOfOneRequestShareItsArena()
    {
        using ServiceProvider services = Services();
        using IServiceScope scope = services.CreateScope();
        RequestArena arena = ArenaOf(scope);
        using Barrier start = new(4);
        Block<int>[][] kept = await Task.WhenAll(Enumerable.Range(0, 4).Select(id => Task.Factory.StartNew(
            () => Churn(id), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));

        for (int id = 0; id < 4; id++)
            Assert.IsFalse(kept[id].Any(block => block.Span.ContainsAnyExcept(id)));

        Block<int>[] Churn(int id)
        {
            start.SignalAndWait();
            Block<int>[] blocks = new Block<int>[20_000];
            foreach (ref Block<int> block in blocks.AsSpan())
            {
                arena.Allocate<int>(3).Dispose();
                block = arena.Allocate<int>(2);
                block.Resize(6);
                block.Span.Fill(id);
            }

            return blocks;
        }
    }

    [TestMethod]
    public void TheBudgetCountsMemoryThatWasFreedButCannotBeReused()
    {
        using ServiceProvider services = Services(options => options.MaxBytes = 1000);
        using IServiceScope scope = services.CreateScope();
        RequestArena arena = ArenaOf(scope);
        for (int i = 0; i < 10; i++)
            arena.Allocate<byte>(1000).Dispose();
        Block<byte> buried = arena.Allocate<byte>(400), moving = arena.Allocate<byte>(200);
        arena.Allocate<byte>(200);
        buried.Dispose();

        Assert.AreEqual(800, arena.UsedBytes);
        Assert.IsFalse(arena.TryAllocate(201, out Block<byte> _) || moving.TryResize(208));
        Assert.IsTrue(arena.TryAllocate(200, out Block<byte> _) && moving.TryResize(100));
    }

    [TestMethod]
    public void ThePoolIsBoundedAndShrinksAfterABurst()
    {
        using StatsAllocator chunks = new(HeapAllocator.Shared);
        ManualTime time = new();
        ServiceProvider services = Services(
            options => (options.Parent, options.MaxIdleArenas, options.KeepBytes) = (chunks, 8, 64 * 1024), time);

        Burst(50, bytes: 1 << 20);
        Assert.IsInRange(1, 8 * 64 * 1024, chunks.Snapshot.LiveBytes);
        Burst(50, bytes: 1);
        Assert.AreEqual(8, chunks.Snapshot.LiveBlocks);

        long allocations = chunks.Snapshot.Allocations;
        for (int i = 0; i < 3; i++)
        {
            Burst(2, bytes: 1);
            time.Tick();
        }

        Assert.AreEqual((2, allocations), (chunks.Snapshot.LiveBlocks, chunks.Snapshot.Allocations));
        time.Tick();
        Assert.AreEqual(0, chunks.Snapshot.LiveBlocks);

        IServiceScope late = services.CreateScope();
        Block<int> block = ArenaOf(late).Allocate<int>(1);
        Burst(3, bytes: 1);
        services.Dispose();
        Assert.IsTrue(block.IsAlive);
        late.Dispose();
        Assert.AreEqual(0, chunks.Snapshot.LiveBlocks);

        void Burst(int requests, int bytes)
        {
            List<IServiceScope> scopes = [.. Enumerable.Range(0, requests).Select(_ => services.CreateScope())];
            scopes.ForEach(scope => ArenaOf(scope).Allocate<byte>(1));
            scopes.ForEach(scope => ArenaOf(scope).AllocateUninitialized<byte>(bytes));
            scopes.ForEach(scope => scope.Dispose());
        }
    }

    [TestMethod]
    public void FinishedRequestsLeaveNoObjectsBehind()
    {
        using ServiceProvider services = Services();
        WeakReference[] arenas = [.. Enumerable.Range(0, 200).Select(_ => Serve())];
        GC.Collect();
        Assert.IsLessThan(5, arenas.Count(arena => arena.IsAlive));

        WeakReference Serve()
        {
            using IServiceScope scope = services.CreateScope();
            DynamicList<int>.New(ArenaOf(scope)).Add(1);
            return new WeakReference(ArenaOf(scope));
        }
    }

    [TestMethod]
    public async Task BadOptionsStopTheStartUp()
    {
        using SlabAllocator slab = new();
        Action<RequestArenaOptions>[] mistakes =
            [o => o.MaxBytes = -1, o => o.KeepBytes = -1, o => o.MaxIdleArenas = -1, o => o.Parent = slab];
        foreach (Action<RequestArenaOptions> mistake in mistakes)
        {
            await Assert.ThrowsAsync<ArgumentException>(() =>
                Start(Wire.Http1, _ => Task.CompletedTask, builder => builder.Services.AddRequestArena(mistake)));
        }
    }

    private static RequestArena ArenaOf(HttpContext context) =>
        context.RequestServices.GetRequiredService<RequestArena>();

    private static RequestArena ArenaOf(IServiceScope scope) =>
        scope.ServiceProvider.GetRequiredService<RequestArena>();

    private static ServiceProvider Services(Action<RequestArenaOptions> configure = null, TimeProvider time = null) =>
        new ServiceCollection().AddSingleton(time ?? new ManualTime()).AddRequestArena(configure)
            .BuildServiceProvider();

    private sealed class ManualTime : TimeProvider
    {
        public Action Tick { get; private set; }

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
        {
            Tick = () => callback(state);
            return base.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, period);
        }
    }
}
