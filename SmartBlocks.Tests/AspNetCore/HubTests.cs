using System.Runtime.CompilerServices;
using MessagePack;
using MessagePack.Formatters;
using MessagePack.Resolvers;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http.Connections;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;
using SmartBlocks.Text;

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
        Func<Task>[] calls =
        [
            () => hub.InvokeAsync(nameof(Numbers.Echo), "", numbers),
            () => hub.InvokeAsync(nameof(Numbers.Take), new { V = new Dictionary<int, int> { [1] = 2 } }),
            () => hub.InvokeAsync<object>(nameof(Numbers.Make)),
            () => hub.InvokeAsync<object>(nameof(Numbers.Collect), numbers.ToAsyncEnumerable()),
        ];
        foreach (Func<Task> call in calls)
            Assert.Contains("System.Text.Json", (await Assert.ThrowsAsync<HubException>(call)).Message);
        CollectionAssert.AreEqual(
            numbers, await hub.InvokeAsync<int[]>(nameof(Numbers.CollectTwin), numbers.ToAsyncEnumerable()));

        // The serializer itself may throw on a container, and that closes the connection.
        for (int kind = 0; kind <= 10; kind++)
        {
            await using HubConnection own = await server.ConnectHub("/numbers", one => one.AddMessagePackProtocol());
            HubException error =
                await Assert.ThrowsAsync<HubException>(() => own.InvokeAsync<object>(nameof(Numbers.MakeOne), kind));
            Assert.Contains("System.Text.Json", error.Message, string.Concat(server.Errors));
        }

        await hub.SendAsync(nameof(Numbers.Push));
        Assert.Contains("System.Text.Json", (await closed.Task.WaitAsync(TestServer.Patience)).Message);
    }

    [TestMethod]
    public async Task AProtocolThatLosesNothingIsLeftAlone()
    {
        await using TestServer server = await TestServer.Start(
            services => services.AddSignalR().AddMessagePackProtocol(pack => pack.SerializerOptions =
                pack.SerializerOptions.WithResolver(
                    CompositeResolver.Create([new TextFormatter()], [ContractlessStandardResolver.Instance]))),
            app => app.MapHub<Numbers>("/numbers"));
        await using HubConnection hub = await server.ConnectHub("/numbers", client => client.AddMessagePackProtocol());
        Assert.AreEqual("a", (await hub.InvokeAsync<Holder<string>>(nameof(Numbers.EchoText), new { V = "a" })).V);
        Assert.AreEqual(4, (await hub.InvokeAsync<Holder<int>>(nameof(Numbers.MakeSkipping))).V);
        Assert.IsTrue(await hub.InvokeAsync<bool>(nameof(Numbers.Take), new Dictionary<string, int>()));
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

    [MessagePackObject]
    public sealed class Numbered
    {
        [Key(0)]
        public Utf8String Name { get; set; }
    }

    public sealed class Skipping
    {
        [IgnoreMember]
        public DynamicList<int> Scratch { get; set; }

        public int V { get; set; } = 4;
    }

    private sealed class TextFormatter : IMessagePackFormatter<Utf8String>
    {
        public void Serialize(ref MessagePackWriter writer, Utf8String value, MessagePackSerializerOptions options) =>
            writer.Write(value.ToString());

        public Utf8String Deserialize(ref MessagePackReader reader, MessagePackSerializerOptions options) =>
            Utf8String.New(HeapAllocator.Shared, reader.ReadString());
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

        public bool Take(Holder<DynamicMap<int, int>> model) => model is not null;

        public object MakeOne(int kind) => kind switch
        {
            0 => Utf8String.New(arena, "a"),
            1 => DynamicString.New(arena, "a"),
            2 => DynamicMap<int, int>.From(arena, [KeyValuePair.Create(1, 2)]),
            3 => DynamicSet<int>.From(arena, [1]),
            4 => DynamicBitSet.From(arena, [true]),
            5 => new[] { DynamicQueue<int>.From(arena, [1]) },
            6 => new Dictionary<int, Utf8String> { [1] = Utf8String.New(arena, "a") },
            7 => Enumerable.Range(0, 1).Select(_ => Make()),
            9 => arena.Copy<int>([1]),
            10 => Box<int>.New(arena, 1),
            _ => new Numbered { Name = Utf8String.New(arena, "a") },
        };

        public Holder<Utf8String> EchoText(Holder<Utf8String> model) => model;

        public Skipping MakeSkipping() => new() { Scratch = DynamicList<int>.From(arena, [1]) };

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
