using System.ComponentModel.DataAnnotations;
using System.Net;
using System.Net.Http.Json;
using System.Net.WebSockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Json;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Microsoft.OpenApi;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;
using SmartBlocks.Tests.AspNetCore;
using Swashbuckle.AspNetCore.SwaggerGen;
using static System.Net.WebSockets.WebSocketMessageType;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class WebDocTests
{
    [TestMethod]
    public async Task AnArenaForEachRequest()
    {
        await using TestServer server = await TestServer.Start(
            Wire.Http1,
            (builder, _) =>
            {
                builder.WebHost.UseKestrelCore().ConfigureKestrel(TestServer.Listen(Wire.Http1));

                builder.Services.AddRequestArena(options => options.MaxBytes = 16 << 20);
                builder.WebHost.UseBlockMemoryPool();
            },
            app =>
            {
                app.MapGet("/squares/{count}", (int count, RequestArena arena) =>
                {
                    var squares = DynamicList<long>.New(arena);   // no 'using': the arena frees it
                    for (long i = 0; i < count; i++)
                        squares.Add(i * i);
                    return Results.Ok(squares);
                });
            });

        Assert.AreEqual(
            HttpStatusCode.InternalServerError, (await server.Client.GetAsync("/squares/3000000")).StatusCode);
        Assert.IsTrue(server.Errors.TryDequeue(out object error) && error is InsufficientMemoryException);
        Assert.AreEqual("[0,1,4,9]", await server.Client.GetStringAsync("/squares/4"));
    }

    [TestMethod]
    public async Task ABodyInItsRequestsArena()
    {
        await using TestServer server = await TestServer.Start(TestServer.AddValidation, app =>
        {
            app.MapPost("/sum", ([MaxLength(100_000)] DynamicList<int> numbers) => numbers.Sum());
        });

        using HttpResponseMessage good = await server.Client.PostAsJsonAsync("/sum", Enumerable.Repeat(3, 50_000));
        Assert.AreEqual("150000", await good.Content.ReadAsStringAsync());
        Assert.IsGreaterThan(200_000, server.Chunks.Snapshot.TotalBytes);
        foreach (object bad in new object[] { new object[] { 1, "x" }, new int[100_001], null })
            Assert.AreEqual(HttpStatusCode.BadRequest, (await server.Client.PostAsJsonAsync("/sum", bad)).StatusCode);
    }

    [TestMethod]
    public async Task AScopeForEachItem()
    {
        await using TestServer server = await TestServer.Start(
            services => services.AddRequestArena(options => options.MaxBytes = 20_000).AddSignalR(),
            app => app.MapHub<Feed>("/feed"));

        // Together the items take many times the budget.
        await using HubConnection hub = await server.ConnectHub("/feed");
        Assert.AreEqual(
            100, await hub.StreamAsync<int[]>(nameof(Feed.Rows), 100).CountAsync(row => row.Length == 1000));
    }

    [TestMethod]
    public async Task SwashbuckleDescribesTheTwins()
    {
        await using TestServer server = await TestServer.Start(
            services =>
            {
                services.AddEndpointsApiExplorer().AddSwaggerGen();
                services.AddSingleton<ISerializerDataContractResolver, TwinContracts>();
            },
            _ => { });

        var generator = server.Services.GetRequiredService<ISchemaGenerator>();
        Assert.Contains("\"byte\"", await Describe<Block<byte>>());
        Assert.AreEqual(await Describe<byte[]>(), await Describe<Block<byte>>());
        Assert.AreEqual(await Describe<int>(), await Describe<Box<int>>());
        Assert.AreEqual(await Describe<string>(), await Describe<DynamicString>());
        Assert.AreEqual(
            await Describe<Dictionary<string, int[]>>(), await Describe<DynamicMap<Utf8String, Block<int>>>());

        async Task<string> Describe<T>()
        {
            SchemaRepository schemas = new();
            generator.GenerateSchema(typeof(Holder<T>), schemas);
            var member = (OpenApiSchema)schemas.Schemas.Values.Single().Properties["v"];
            member.Type &= ~JsonSchemaType.Null;
            (member.AdditionalProperties as OpenApiSchema)?.Type &= ~JsonSchemaType.Null;
            return await member.SerializeAsJsonAsync(OpenApiSpecVersion.OpenApi3_0);
        }
    }

    [TestMethod]
    public async Task AScopeForEachMessage()
    {
        await using TestServer server = await TestServer.Start(
            services => services.AddRequestArena(options => options.MaxBytes = 100_000),
            app => app.UseWebSockets().Run(async context =>
            {
                using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync();
                byte[] buffer = new byte[16];

                while (await socket.ReceiveAsync(buffer, context.RequestAborted) is { CloseStatus: null } message)
                {
                    using IServiceScope scope = context.RequestServices.CreateScope();
                    var arena = scope.ServiceProvider.GetRequiredService<RequestArena>();
                    await socket.SendAsync(Answer(buffer.AsSpan(0, message.Count), arena), Binary, true, default);
                }

                await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, default);
            }));

        // Together the messages take many times the budget.
        using ClientWebSocket client = new();
        await client.ConnectAsync(new Uri($"ws://127.0.0.1:{server.Port}"), server.Client, default);
        byte[] answer = new byte[1];
        for (byte i = 0; i < 50; i++)
        {
            await client.SendAsync(new[] { i }, Binary, true, default);
            await client.ReceiveAsync(answer, default);
            Assert.AreEqual(i, answer[0]);
        }

        await client.CloseAsync(WebSocketCloseStatus.NormalClosure, null, default);

        static byte[] Answer(ReadOnlySpan<byte> message, IAllocator arena)
        {
            var copy = DynamicList<byte>.WithCapacity(arena, 20_000);
            copy.AddRange(message);
            return copy.ToArray();
        }
    }

    private sealed class Feed(IServiceScopeFactory scopes) : Hub
    {
        public async IAsyncEnumerable<DynamicList<int>> Rows(int count)
        {
            for (int i = 0; i < count; i++)
            {
                await using AsyncServiceScope scope = scopes.CreateAsyncScope();
                var arena = scope.ServiceProvider.GetRequiredService<RequestArena>();
                yield return DynamicList<int>.New(arena, 1000);
            }
        }
    }

    private sealed class TwinContracts(IOptions<JsonOptions> json) : ISerializerDataContractResolver
    {
        public DataContract GetDataContractForType(Type type) =>
            new JsonSerializerDataContractResolver(json.Value.SerializerOptions)
                .GetDataContractForType(ContainerTwins.TypeOf(type));
    }
}
