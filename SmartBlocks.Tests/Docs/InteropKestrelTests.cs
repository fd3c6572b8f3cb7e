using System.Buffers;
using System.IO.Pipelines;
using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class InteropKestrelTests
{
    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public async Task EchoesConcurrentRequestsAndLeavesNothingOutstanding(bool threadSafe)
    {
        using StatsAllocator allocator = new(threadSafe ? HeapAllocator.Shared : new SlabAllocator());
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore();

        builder.Services.AddSingleton<IMemoryPoolFactory<byte>>(new PoolFactory(allocator));
        builder.WebHost.ConfigureKestrel(kestrel =>
            kestrel.ConfigureEndpointDefaults(endpoint => endpoint.Use(SendFromNativeMemory)));

        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using (WebApplication app = builder.Build())
        {
            app.Run(async context =>
            {
                await using BlockStream body = new(SystemAllocator.Shared);
                await context.Request.Body.CopyToAsync(body);
                await context.Response.Body.WriteAsync(body.Contents.AsMemory());
            });
            await app.StartAsync();
            using (HttpClient client = new(new SocketsHttpHandler { UseProxy = false, MaxResponseDrainSize = 0 }))
            {
                await Task.WhenAll(Enumerable.Range(0, 16).Select(seed => Echo(client, app.Urls.Single(), seed)));
                await HangUpEarly(client, app.Urls.Single());
            }

            await app.StopAsync();
        }

        Assert.IsGreaterThan(500, allocator.Snapshot.Allocations);
        Assert.AreEqual(0, allocator.Snapshot.LiveBlocks);
    }

    private static async Task Echo(HttpClient client, string url, int seed)
    {
        Random random = new(seed);
        for (int i = 0; i < 4; i++)
        {
            byte[] body = new byte[random.Next(1, 200_000)];
            random.NextBytes(body);
            using HttpResponseMessage response = await client.PostAsync(url, new ByteArrayContent(body));
            byte[] echo = await response.EnsureSuccessStatusCode().Content.ReadAsByteArrayAsync();
            Assert.IsTrue(body.SequenceEqual(echo));
        }
    }

    // The response is more than the socket buffers hold, so the server is still sending.
    private static async Task HangUpEarly(HttpClient client, string url)
    {
        using HttpRequestMessage request = new(HttpMethod.Post, url);
        request.Content = new ByteArrayContent(new byte[16 << 20]);
        using HttpResponseMessage response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        response.EnsureSuccessStatusCode();
    }

    private sealed class PoolFactory(IAllocator allocator) : IMemoryPoolFactory<byte>
    {
        public MemoryPool<byte> Create(MemoryPoolOptions options) => new BlockMemoryPool<byte>(allocator);
    }

    private sealed record Duplex(PipeReader Input, PipeWriter Output) : IDuplexPipe;

    private static ConnectionDelegate SendFromNativeMemory(ConnectionDelegate next) => async connection =>
    {
        var pool = connection.Features.GetRequiredFeature<IMemoryPoolFeature>().MemoryPool;
        var socket = connection.Features.GetRequiredFeature<IConnectionSocketFeature>().Socket;
        var output = new Pipe(new PipeOptions(pool, minimumSegmentSize: 16 * 1024, useSynchronizationContext: false));
        connection.Transport = new Duplex(connection.Transport.Input, output.Writer);
        await Task.WhenAll(Serve(), Send());

        async Task Serve()
        {
            try { await next(connection); }
            finally { await output.Writer.CompleteAsync(); }
        }

        async Task Send()
        {
            try { await output.Reader.CopyToAsync(new NetworkStream(socket, ownsSocket: false)); }
            catch (Exception e) when (e is IOException or ObjectDisposedException) { connection.Abort(); }
            finally { await output.Reader.CompleteAsync(); }
        }
    };
}
