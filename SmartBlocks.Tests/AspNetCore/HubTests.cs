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

    [TestMethod]
    public async Task AProtocolThatCannotSeeIntoAContainerSaysSo()
    {
        await using TestServer server = await Start();
        server.ExpectsErrors = true;
        await using HubConnection hub = await server.ConnectHub("/numbers", client => client.AddMessagePackProtocol());
        TaskCompletionSource<Exception> closed = new();
        hub.Closed += error => Task.FromResult(closed.TrySetResult(error));
        int[] numbers = [1, 2, 3];
        int[][] rows = [numbers];
        Func<Task>[] calls =
        [
            () => hub.InvokeAsync(nameof(Numbers.Echo), "", numbers),
            () => hub.InvokeAsync(nameof(Numbers.Take), new Dictionary<string, int>()),
            () => hub.InvokeAsync<object>(nameof(Numbers.Make)),
            () => hub.InvokeAsync<object>(nameof(Numbers.Collect), numbers.ToAsyncEnumerable()),
            () => hub.InvokeAsync(nameof(Numbers.CountRows), rows.ToAsyncEnumerable()),
        ];
        foreach (Func<Task> call in calls)
            Assert.Contains("System.Text.Json", (await Assert.ThrowsAsync<HubException>(call)).Message);
        CollectionAssert.AreEqual(
            numbers, await hub.InvokeAsync<int[]>(nameof(Numbers.CollectTwin), numbers.ToAsyncEnumerable()));

        await hub.SendAsync(nameof(Numbers.Push));
        Assert.Contains("System.Text.Json", (await closed.Task.WaitAsync(TestServer.Patience)).Message);
    }

    [TestMethod]
    public async Task CallsThatOverlapKeepTheirOwnArguments()
    {
        await using TestServer server = await Start();
        await using HubConnection hub = await server.ConnectHub("/numbers");
        int[][] answers = await Task.WhenAll(Enumerable.Range(0, 60).Select(i =>
            hub.InvokeAsync<int[]>(i % 3 == 0 ? nameof(Numbers.EchoTwin) : nameof(Numbers.Echo), "", new[] { i })));
        CollectionAssert.AreEqual(Enumerable.Range(0, 60).ToArray(), answers.Select(one => one.Single()).ToArray());
    }

    private static Task<TestServer> Start() => TestServer.Start(
        services => services.AddRequestArena(options => options.MaxBytes = 30_000)
            .AddSignalR(hubs => hubs.MaximumParallelInvocationsPerClient = 3).AddMessagePackProtocol(),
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

        public List<int> EchoTwin(string _, List<int> numbers) => numbers;

        public bool Take(Holder<Utf8String> model) => model is not null;

        public Holder<DynamicList<int>> Make() => new() { V = DynamicList<int>.From(arena, [1, 2, 3]) };

        public Task Push() => Clients.Caller.SendAsync("Pushed", Make());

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
