using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http.Connections;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.AspNetCore;

[TestClass]
public sealed class HubTests
{
    [TestMethod]
    [DataRow(HttpTransportType.WebSockets)]
    [DataRow(HttpTransportType.LongPolling)]
    public async Task EachCallHasAnArenaForItsArgumentsAndItsResult(HttpTransportType transport)
    {
        await using TestServer server = await Start();
        await using HubConnection hub = await Connect(server, transport);
        int[] numbers = [.. Enumerable.Range(0, 1000)];

        // Together the calls take several times the budget.
        for (int i = 0; i < 20; i++)
            CollectionAssert.AreEqual(numbers, await hub.InvokeAsync<int[]>(nameof(Numbers.Echo), "", numbers));
        foreach (string method in (string[])[nameof(Numbers.CollectTwin), nameof(Numbers.Collect)])
            CollectionAssert.AreEqual(numbers, await hub.InvokeAsync<int[]>(method, numbers.ToAsyncEnumerable()));
        Assert.AreEqual(
            "ab ab", string.Join(' ', await hub.StreamAsync<string>(nameof(Numbers.Repeat), "ab", 2).ToListAsync()));
    }

    [TestMethod]
    public async Task WhatCannotBeReadFailsItsCallAlone()
    {
        await using TestServer server = await Start();
        server.ExpectsErrors = true;
        await using HubConnection hub = await Connect(server, HttpTransportType.WebSockets);
        int[][] rows = [[1]];
        await Assert.ThrowsAsync<HubException>(() => hub.InvokeAsync(nameof(Numbers.Echo), "", rows));
        await Assert.ThrowsAsync<HubException>(() => hub.InvokeAsync(nameof(Numbers.Echo), "", new int[9000]));
        HubException refusal = await Assert.ThrowsAsync<HubException>(
            () => hub.InvokeAsync(nameof(Numbers.CountRows), rows.ToAsyncEnumerable()));
        Assert.Contains("must be an argument", refusal.Message);
        Assert.HasCount(1, await hub.InvokeAsync<int[]>(nameof(Numbers.Echo), "", rows[0]));
    }

    private static Task<TestServer> Start() => TestServer.Start(
        services => services.AddRequestArena(options => options.MaxBytes = 30_000).AddSignalR(),
        app => app.MapHub<Numbers>("/numbers"));

    private static async Task<HubConnection> Connect(TestServer server, HttpTransportType transport)
    {
        HubConnection hub = new HubConnectionBuilder()
            .WithUrl(new Uri(server.Client.BaseAddress, "/numbers"), transport).Build();
        await hub.StartAsync();
        return hub;
    }

#pragma warning disable CA1822 // A hub's methods cannot be static.
    private sealed class Numbers(RequestArena arena) : Hub
    {
        public async Task<DynamicList<int>> Echo(string shared, DynamicList<int> numbers)
        {
            await Task.Yield();
            Assert.AreEqual((arena, ""), (numbers.Allocator, shared));
            return numbers;
        }

        public async Task<List<int>> CollectTwin(IAsyncEnumerable<int> numbers) => await numbers.ToListAsync();

        public async Task<DynamicList<int>> Collect(IAsyncEnumerable<int> numbers)
        {
            var list = DynamicList<int>.New(arena);
            await foreach (int number in numbers)
                list.Add(number);
            return list;
        }

        public async IAsyncEnumerable<DynamicString> Repeat(
            DynamicString text, int times, [EnumeratorCancellation] CancellationToken token)
        {
            for (int i = 0; i < times; i++)
            {
                await Task.Delay(1, token);
                yield return text;
            }
        }

        public async Task<int> CountRows(IAsyncEnumerable<DynamicList<int>> rows) => await rows.CountAsync();
    }
}
