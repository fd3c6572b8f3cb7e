using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Connections;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using SmartBlocks.AspNetCore;

namespace SmartBlocks.Tests.AspNetCore;

public enum Wire
{
    Http1,
    Http1Tls,
    Http2,
    Http2Tls,
}

/// <summary>
/// A real Kestrel on the loopback address, with both features on, and its client. Disposing it fails the test if a
/// block is left or if the server logged an error that the test did not take.
/// </summary>
internal sealed class TestServer : IAsyncDisposable, ILoggerProvider, ILogger
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private WebApplication _app;

    public static X509Certificate2 Certificate { get; } = MakeCertificate();

    public static IEnumerable<Wire> Wires => Enum.GetValues<Wire>();

    public StatsAllocator Buffers { get; } = new(HeapAllocator.Shared);

    public StatsAllocator Chunks { get; } = new(HeapAllocator.Shared);

    public ConcurrentQueue<object> Errors { get; } = [];

    public bool ExpectsErrors { get; set; }

    public HttpClient Client { get; private set; }

    public IServiceProvider Services => _app.Services;

    public int Port => Client.BaseAddress.Port;

    public static Task<TestServer> Start(
        Wire wire, RequestDelegate handler, Action<WebApplicationBuilder> configure = null) => Start(
        wire,
        (builder, buffers) =>
        {
            builder.WebHost.UseKestrelCore().UseBlockMemoryPool(buffers).ConfigureKestrel(Listen(wire));
            configure?.Invoke(builder);
        },
        app => app.Run(handler));

    public static Task<TestServer> Start(Action<IServiceCollection> services, Action<WebApplication> map) => Start(
        Wire.Http1,
        (builder, _) =>
        {
            builder.WebHost.UseKestrelCore().ConfigureKestrel(Listen(Wire.Http1));
            services(builder.Services);
        },
        map);

    public static async Task<TestServer> Start(
        Wire wire, Action<WebApplicationBuilder, IAllocator> configure, Action<WebApplication> map)
    {
        TestServer server = new();
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.Logging.AddProvider(server);
        builder.Services.AddRoutingCore().AddRequestArena(options => options.Parent = server.Chunks);
        configure(builder, server.Buffers);
        server._app = builder.Build();
        try
        {
            map(server._app);
            await server._app.StartAsync();
        }
        catch
        {
            await server._app.DisposeAsync();
            throw;
        }

        server.Client = Connect(wire, new Uri(server._app.Urls.Single()));
        return server;
    }

    // The framework's generator fails on a project that has this call twice.
    public static void AddValidation(IServiceCollection services) => services.AddValidation();

    public static HttpClient Connect(Wire wire, Uri url)
    {
        SocketsHttpHandler handler = new() { UseProxy = false, MaxResponseDrainSize = 0 };
        handler.SslOptions.RemoteCertificateValidationCallback = (_, seen, _, _) => Certificate.Equals(seen);
        return new HttpClient(handler)
        {
            BaseAddress = url,
            DefaultRequestVersion = wire >= Wire.Http2 ? HttpVersion.Version20 : HttpVersion.Version11,
            DefaultVersionPolicy = HttpVersionPolicy.RequestVersionExact,
            Timeout = Patience,
        };
    }

    public static Action<KestrelServerOptions> Listen(Wire wire) => kestrel =>
    {
        kestrel.Limits.MaxRequestBodySize = null;
        kestrel.AllowSynchronousIO = true;
        kestrel.Listen(IPAddress.Loopback, 0, endpoint =>
        {
            endpoint.Protocols = wire >= Wire.Http2 ? HttpProtocols.Http2 : HttpProtocols.Http1;
            if (wire is Wire.Http1Tls or Wire.Http2Tls)
                endpoint.UseHttps(Certificate);
        });
    };

    public static byte[] RandomBytes(int count, int seed = 0)
    {
        byte[] bytes = new byte[count];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    /// <summary>Waits for what the server does after the client has had its answer.</summary>
    public static async Task Eventually(Func<bool> condition)
    {
        using CancellationTokenSource patience = new(Patience);
        while (!condition())
            await Task.Delay(2, patience.Token);
    }

    public async Task<byte[]> Post(string path, byte[] body)
    {
        using HttpResponseMessage response = await Client.PostAsync(path, new ByteArrayContent(body));
        return await response.EnsureSuccessStatusCode().Content.ReadAsByteArrayAsync();
    }

    public async Task<HubConnection> ConnectHub(string path, Action<IHubConnectionBuilder> configure = null)
    {
        IHubConnectionBuilder builder = new HubConnectionBuilder().WithUrl(
            new Uri(Client.BaseAddress, path), HttpTransportType.WebSockets, http => http.SkipNegotiation = true);
        configure?.Invoke(builder);
        HubConnection hub = builder.Build();
        await hub.StartAsync();
        return hub;
    }

    public async ValueTask DisposeAsync()
    {
        Client.Dispose();
        await _app.StopAsync();
        await _app.DisposeAsync();
        Assert.IsTrue(ExpectsErrors || Errors.IsEmpty, string.Join('\n', Errors));
        Assert.AreEqual(0, Buffers.Snapshot.LiveBlocks, "Buffers leaked.");

        // An HTTP/2 request may still be ending when its connection has closed.
        await Eventually(() => Chunks.Snapshot.LiveBlocks == 0);
        Buffers.Dispose();
        Chunks.Dispose();
    }

    void IDisposable.Dispose()
    {
    }

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Error;

    void ILogger.Log<TState>(
        LogLevel logLevel, EventId id, TState state, Exception exception, Func<TState, Exception, string> formatter)
    {
        if (logLevel >= LogLevel.Error)
            Errors.Enqueue((object)exception ?? formatter(state, null));
    }

    private static X509Certificate2 MakeCertificate()
    {
        using ECDsa key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using X509Certificate2 made = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));

        // Windows cannot serve with a key that was never stored.
        return X509CertificateLoader.LoadPkcs12(made.Export(X509ContentType.Pfx), password: null);
    }
}
