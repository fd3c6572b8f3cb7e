using System.Buffers;
using System.IO.Compression;
using System.IO.Pipelines;
using System.Net;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore;
using SmartBlocks.Interop;
using static SmartBlocks.Tests.AspNetCore.TestServer;

namespace SmartBlocks.Tests.AspNetCore;

[TestClass]
public sealed class TransportTests
{
    private static readonly Dictionary<string, Func<HttpResponse, byte[], Task>> s_ways = new()
    {
        ["stream"] = (response, body) => response.Body.WriteAsync(body).AsTask(),
        ["blocking"] = (response, body) => Task.Run(() => response.Body.Write(body)),
        ["pipe"] = (response, body) => response.BodyWriter.WriteAsync(body).AsTask(),
        ["copy-to-stream"] = (response, body) => new MemoryStream(body).CopyToAsync(response.Body),
        ["copy-to-pipe"] = (response, body) => new MemoryStream(body).CopyToAsync(response.BodyWriter),
        ["pipe-to-pipe"] = (response, body) =>
            PipeReader.Create(new MemoryStream(body)).CopyToAsync(response.BodyWriter),
        ["text"] = (response, body) => response.WriteAsync(Encoding.ASCII.GetString(body)),
        ["result"] = (response, body) => Results.Stream(new MemoryStream(body)).ExecuteAsync(response.HttpContext),
        ["unflushed"] = (response, body) =>
        {
            response.BodyWriter.Write(body);
            return Task.CompletedTask;
        },
        ["one-span"] = (response, body) =>
        {
            body.CopyTo(response.BodyWriter.GetSpan(body.Length));
            response.BodyWriter.Advance(body.Length);
            return response.CompleteAsync();
        },
        ["pieces"] = async (response, body) =>
        {
            foreach (byte[] piece in body.Chunk(4099))
            {
                response.BodyWriter.Write(piece);
                await response.BodyWriter.FlushAsync();
            }
        },
        ["block"] = async (response, body) =>
        {
            BlockStream stream = new(response.HttpContext.RequestServices.GetRequiredService<RequestArena>());
            stream.Write(body);
            await response.Body.WriteAsync(stream.Contents.AsMemory());
        },
        ["decompress"] = async (response, body) =>
        {
            using MemoryStream packed = new();
            using (GZipStream zip = new(packed, CompressionLevel.Fastest, leaveOpen: true))
                zip.Write(body);
            packed.Position = 0;
            await new GZipStream(packed, CompressionMode.Decompress).CopyToAsync(response.BodyWriter);
        },
        ["file"] = async (response, body) =>
        {
            string path = Path.GetTempFileName();
            await File.WriteAllBytesAsync(path, body);
            await response.SendFileAsync(path).ContinueWith(_ => File.Delete(path), TaskScheduler.Default);
        },
    };

    [TestMethod]
    [DynamicData(nameof(Wires), typeof(TestServer))]
    public async Task EveryWayToWriteABodySendsAllOfIt(Wire wire)
    {
        await using TestServer server = await Start(wire, async context =>
        {
            string[] parts = context.Request.Path.Value.Split('/');
            byte[] body = Letters(int.Parse(parts[2], provider: null));
            context.Response.ContentLength = parts[3] == "sized" ? body.Length : null;
            if (parts[3] == "started" && parts[1] != "result")
                await context.Response.StartAsync();
            await s_ways[parts[1]](context.Response, body);
        });

        foreach (string way in s_ways.Keys)
        {
            foreach (int size in (int[])[0, 1, 9000, 150_000])
            {
                foreach (string mode in (string[])["chunked", "sized", "started"])
                {
                    string path = $"/{way}/{size}/{mode}";
                    Assert.IsTrue((await server.Client.GetByteArrayAsync(path)).SequenceEqual(Letters(size)), path);
                }
            }
        }

        Assert.IsGreaterThan(1_000_000, server.Buffers.Snapshot.TotalBytes);

        static byte[] Letters(int size) => new Random(size).GetItems("abcdefghijklmnopqrstuvwxyz"u8, size);
    }

    [TestMethod]
    [DynamicData(nameof(Wires), typeof(TestServer))]
    public async Task ALargeUploadPassesThroughBoundedNativeBuffers(Wire wire)
    {
        await using TestServer server = await Start(wire, async context =>
        {
            long sum = 0;
            for (ReadResult read = default; !read.IsCompleted;)
            {
                read = await context.Request.BodyReader.ReadAsync();
                foreach (ReadOnlyMemory<byte> segment in read.Buffer)
                {
                    Assert.IsTrue(segment.IsEmpty || !MemoryMarshal.TryGetArray(segment, out _));
                    sum += segment.Span.Count((byte)7);
                }

                context.Request.BodyReader.AdvanceTo(read.Buffer.End);
            }

            await context.Response.Body.WriteAsync(BitConverter.GetBytes(sum));
        });

        byte[] body = RandomBytes(40 << 20);
        Assert.AreEqual(body.AsSpan().Count((byte)7), BitConverter.ToInt64(await server.Post("/", body)));
        Assert.IsLessThan(8 << 20, server.Buffers.Snapshot.PeakBytes);
    }

    [TestMethod]
    [DynamicData(nameof(Wires), typeof(TestServer))]
    public async Task ConcurrentRequestsGetTheirOwnBytesBack(Wire wire)
    {
        await using TestServer server = await Start(wire, Echo);
        await EchoMany(server);
    }

    [TestMethod]
    public async Task AnAllocatorThatIsNotThreadSafeServesToo()
    {
        using StatsAllocator slab = new(new SlabAllocator());
        await using (TestServer server = await Start(Wire.Http1, Echo, b => b.WebHost.UseBlockMemoryPool(slab)))
            await EchoMany(server);
        Assert.IsGreaterThan(100, slab.Snapshot.Allocations);
        Assert.AreEqual(0, slab.Snapshot.LiveBlocks);
    }

    [TestMethod]
    [DynamicData(nameof(Wires), typeof(TestServer))]
    public async Task AbortedRequestsLeaveNothingAndTheServerGoesOn(Wire wire)
    {
        int ended = 0;
        using SemaphoreSlim uploading = new(0);
        await using TestServer server = await Start(wire, async context =>
        {
            Memory<byte> block = context.RequestServices.GetRequiredService<RequestArena>()
                .Allocate<byte>(100_000).AsMemory();
            switch (context.Request.Path.Value)
            {
                case "/download":
                    while (!context.RequestAborted.IsCancellationRequested)
                        await context.Response.Body.WriteAsync(block);
                    await new MemoryStream(new byte[9000]).CopyToAsync(context.Response.BodyWriter);
                    break;
                case "/upload":
                    uploading.Release();
                    await Assert.ThrowsAsync<Exception>(() => context.Request.Body.CopyToAsync(Stream.Null));
                    break;
                case "/abort":
                    await context.Response.Body.WriteAsync(block);
                    Memory<byte> held = context.Response.BodyWriter.GetMemory();
                    context.Abort();
                    await Task.Delay(5);
                    held.Span.Clear();
                    break;
                default:
                    await Echo(context);
                    return;
            }

            Interlocked.Increment(ref ended);
        });

        for (int round = 1; round <= 5; round++)
        {
            (await server.Client.GetAsync("/download", HttpCompletionOption.ResponseHeadersRead)).Dispose();
            await Assert.ThrowsAsync<HttpRequestException>(() => server.Client.PostAsync("/abort", null));

            using CancellationTokenSource cancel = new();
            Pipe endless = new(new PipeOptions(pauseWriterThreshold: 0));
            await endless.Writer.WriteAsync(new byte[300_000]);
            Task upload =
                server.Client.PostAsync("/upload", new StreamContent(endless.Reader.AsStream()), cancel.Token);
            Assert.IsTrue(await uploading.WaitAsync(Patience));
            await cancel.CancelAsync();
            await Assert.ThrowsAsync<OperationCanceledException>(() => upload);
            await Eventually(() => Volatile.Read(ref ended) >= 3 * round || !server.Errors.IsEmpty);
        }

        Assert.HasCount(5000, await server.Post("/", new byte[5000]));
    }

    [TestMethod]
    [DynamicData(nameof(Wires), typeof(TestServer))]
    public async Task ClientsThatVanishAtAnyPointLeaveNoBuffer(Wire wire)
    {
        await using TestServer server = await Start(wire, async context =>
        {
            try
            {
                await context.Request.Body.CopyToAsync(context.Response.BodyWriter);
            }
            catch (Exception exception) when (exception is IOException or OperationCanceledException)
            {
                context.Abort();
            }
        });

        Random random = new(1);
        for (int round = 0; round < 40; round++)
        {
            // A relay, which cuts the connection after a number of bytes from the client.
            using TcpListener relay = new(IPAddress.Loopback, 0);
            relay.Start();
            UriBuilder url = new(server.Client.BaseAddress) { Port = ((IPEndPoint)relay.LocalEndpoint).Port };
            using HttpClient client = Connect(wire, url.Uri);
            Task[] posts = [.. Enumerable.Range(0, wire >= Wire.Http2 ? 4 : 1).Select(_ =>
                client.PostAsync("/", new ByteArrayContent(new byte[100_000])))];
            using (TcpClient near = await relay.AcceptTcpClientAsync(), far = new())
            {
                await far.ConnectAsync(IPAddress.Loopback, server.Port);
                _ = far.GetStream().CopyToAsync(near.GetStream());
                byte[] buffer = new byte[4096];
                int left = 1 + random.Next(1 << random.Next(4, 17));
                for (int count = 1; left > 0 && count > 0; left -= count)
                {
                    count = await near.GetStream().ReadAsync(buffer.AsMemory(0, Math.Min(left, buffer.Length)));
                    await far.GetStream().WriteAsync(buffer.AsMemory(0, count));
                }

                if (round % 2 == 0)
                    far.Client.Close(timeout: 0);
                client.CancelPendingRequests();
            }

            await Assert.ThrowsAsync<Exception>(() => Task.WhenAll(posts));
        }

        Assert.HasCount(5000, await server.Post("/", new byte[5000]));
    }

    [TestMethod]
    [DataRow("pool kestrel listen")]
    [DataRow("kestrel pool listen")]
    [DataRow("kestrel listen pool")]
    [DataRow("listen pool kestrel sockets")]
    [DataRow("kestrel pool pool listen")]
    public async Task TlsHoldsInAnyOrderOfSetUp(string order)
    {
        foreach (Wire wire in (Wire[])[Wire.Http1Tls, Wire.Http2Tls])
        {
            await using TestServer server = await Start(
                wire,
                (builder, buffers) => Array.ForEach(order.Split(' '), step => _ = step switch
                {
                    "pool" => builder.WebHost.UseBlockMemoryPool(buffers),
                    "kestrel" => builder.WebHost.UseKestrel(),
                    "sockets" => builder.WebHost.UseSockets(),
                    _ => builder.WebHost.ConfigureKestrel(Listen(wire)),
                }),
                app => app.Run(Echo));

            // The client would reject any byte that was not encrypted.
            byte[] body = RandomBytes(100_000);
            Assert.AreEqual("https", server.Client.BaseAddress.Scheme);
            Assert.IsTrue((await server.Post("/", body)).SequenceEqual(body));
            Assert.IsGreaterThan(200_000, server.Buffers.Snapshot.TotalBytes);
        }
    }

    [TestMethod]
    public async Task ALaterTransportIsRefusedAtStartUp()
    {
        InvalidOperationException error = await Assert.ThrowsExactlyAsync<InvalidOperationException>(() => Start(
            Wire.Http1, Echo, b => b.Services.AddSingleton<IConnectionListenerFactory, SocketTransportFactory>()));
        Assert.Contains("SocketTransportFactory", error.Message);
    }

    [TestMethod]
    public async Task APortInUseIsReportedAsKestrelReportsIt()
    {
        await using TestServer server = await Start(Wire.Http1, Echo);
        IOException error = await Assert.ThrowsExactlyAsync<IOException>(() => Start(
            Wire.Http1, Echo, b => b.WebHost.ConfigureKestrel(k => k.Listen(IPAddress.Loopback, server.Port))));
        Assert.IsInstanceOfType<AddressInUseException>(error.InnerException);
    }

    [TestMethod]
    public async Task TheLastResponseIsSentWholeBeforeTheConnectionCloses()
    {
        await using TestServer server = await Start(Wire.Http1, context =>
        {
            context.Response.BodyWriter.Write(new byte[8 << 20]);
            return Task.CompletedTask;
        });

        using TcpClient client = new();
        await client.ConnectAsync(IPAddress.Loopback, server.Port);
        await client.GetStream().WriteAsync("GET / HTTP/1.0\r\n\r\n"u8.ToArray());
        using MemoryStream received = new();
        await client.GetStream().CopyToAsync(received).WaitAsync(Patience);
        Assert.AreEqual(8 << 20, received.ToArray().AsSpan().Count((byte)0));
    }

    [TestMethod]
    public async Task AnIdleConnectionHoldsAtMostOneSmallBuffer()
    {
        await using TestServer server = await Start(Wire.Http1, Echo);
        await server.Post("/", new byte[100_000]);
        Assert.IsGreaterThan(0, server.Buffers.Snapshot.Allocations);
        await Eventually(() => server.Buffers.Snapshot.LiveBytes <= 4096);
    }

    [TestMethod]
    public async Task ARefusedBufferEndsOnlyItsConnection()
    {
        for (int request = 0; request < 4; request++)
        {
            await using TestServer server = await Start(
                Wire.Http1,
                (builder, buffers) => builder.WebHost.UseKestrelCore().ConfigureKestrel(Listen(Wire.Http1))
                    .UseBlockMemoryPool(new FailingAllocator(buffers, request, failCount: 1, leaveOpen: true)),
                app => app.Run(Echo));

            await Assert.ThrowsAsync<HttpRequestException>(() => server.Post("/", new byte[30_000]));
            Assert.HasCount(30_000, await server.Post("/", new byte[30_000]));
            await Eventually(() => !server.Errors.IsEmpty);
            Assert.IsInstanceOfType<InsufficientMemoryException>(server.Errors.First());
            server.ExpectsErrors = true;
        }
    }

    [TestMethod]
    [DynamicData(nameof(Wires), typeof(TestServer))]
    public async Task ARefusalAtAnyPointLeavesNoBuffer(Wire wire)
    {
        for (int request = 0; request < 24; request++)
        {
            await using TestServer server = await Start(
                wire,
                (builder, buffers) => builder.WebHost.UseKestrelCore().ConfigureKestrel(Listen(wire))
                    .UseBlockMemoryPool(new FailingAllocator(buffers, request, leaveOpen: true)),
                app => app.Run(Echo));
            server.ExpectsErrors = true;
            server.Client.DefaultRequestHeaders.TransferEncodingChunked = wire < Wire.Http2;
            try
            {
                Assert.HasCount(40_000, await server.Post("/", new byte[40_000]));
            }
            catch (HttpRequestException)
            {
                await Eventually(() => server.Errors.OfType<InsufficientMemoryException>().Any());
            }
        }
    }

    // Kestrel then drops the pipe that it decodes the chunks into.
    [TestMethod]
    public async Task AResetDuringAChunkedUploadLeavesNoBuffer()
    {
        await using TestServer server = await Start(Wire.Http1, async context =>
        {
            ReadResult read = await context.Request.BodyReader.ReadAsync();
            context.Request.BodyReader.AdvanceTo(read.Buffer.Start, read.Buffer.End);
            context.Response.ContentLength = 0;
        });

        for (int round = 0; round < 50; round++)
        {
            using Socket socket = new(SocketType.Stream, ProtocolType.Tcp);
            await socket.ConnectAsync(IPAddress.Loopback, server.Port);
            await socket.SendAsync(Encoding.ASCII.GetBytes(
                "POST / HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n" +
                string.Concat(Enumerable.Repeat($"2000\r\n{new string('a', 0x2000)}\r\n", 2))));
            await socket.ReceiveAsync(new byte[1]);
            socket.Close(timeout: 0);
        }
    }

    [TestMethod]
    public async Task CarriesAWebSocket()
    {
        await using TestServer server = await Start(
            Wire.Http1Tls,
            (builder, buffers) =>
                builder.WebHost.UseKestrelCore().UseBlockMemoryPool(buffers).ConfigureKestrel(Listen(Wire.Http1Tls)),
            app => app.UseWebSockets().Run(async context =>
            {
                using WebSocket socket = await context.WebSockets.AcceptWebSocketAsync();
                await socket.SendAsync(RandomBytes(70_000), WebSocketMessageType.Binary, true, default);
                await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, default);
            }));

        using ClientWebSocket client = new();
        await client.ConnectAsync(new Uri($"wss://127.0.0.1:{server.Port}"), server.Client, default);
        await using Stream messages = WebSocketStream.Create(client, WebSocketMessageType.Binary, ownsWebSocket: true);
        using MemoryStream received = new();
        await messages.CopyToAsync(received);
        Assert.IsTrue(received.ToArray().SequenceEqual(RandomBytes(70_000)));
    }

    private static async Task Echo(HttpContext context)
    {
        BlockStream body = new(context.RequestServices.GetRequiredService<RequestArena>());
        await context.Request.Body.CopyToAsync(body);
        await context.Response.Body.WriteAsync(body.Contents.AsMemory());
    }

    private static Task EchoMany(TestServer server) => Task.WhenAll(Enumerable.Range(0, 16).Select(async seed =>
    {
        Random random = new(seed);
        for (int i = 0; i < 5; i++)
        {
            byte[] body = RandomBytes(random.Next(1, 200_000), random.Next());
            Assert.IsTrue((await server.Post("/", body)).SequenceEqual(body));
        }
    }));
}
