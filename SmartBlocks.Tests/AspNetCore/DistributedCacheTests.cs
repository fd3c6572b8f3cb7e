using System.Buffers;
using System.IO.Pipelines;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Caching.Distributed;
using Microsoft.Extensions.Caching.Hybrid;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Internal;
using Microsoft.Extensions.Options;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;
using SmartBlocks.Tests.Caching;

namespace SmartBlocks.Tests.AspNetCore;

[TestClass]
public class DistributedCacheTests
{
    private readonly ManualClock _clock = new();

    [TestMethod]
    public async Task ItAnswersAsMemoryDistributedCacheDoes()
    {
        using ServiceProvider services = new ServiceCollection().AddSingleton<TimeProvider>(_clock)
            .AddDistributedMemoryCache().AddDistributedByteCache(1 << 20).BuildServiceProvider();
        var ours = (IBufferDistributedCache)services.GetRequiredService<IDistributedCache>();
        MemoryDistributedCache twin = new(Options.Create(new MemoryDistributedCacheOptions
        {
            Clock = new SystemClock(_clock),
            ExpirationScanFrequency = TimeSpan.FromDays(100),
        }));
        Random random = new(1);
        for (int step = 0; step < 20_000; step++, _clock.Advance(1))
        {
            (string key, int dice) = ($"{random.Next(8)}", random.Next(10));
            if (dice < 3)
            {
                byte[] value = CacheFixture.Value(0, step, 3008)[..random.Next(3000)];
                DistributedCacheEntryOptions options = new()
                {
                    AbsoluteExpiration = _clock.Now + Maybe() - TimeSpan.FromSeconds(5),
                    AbsoluteExpirationRelativeToNow = Maybe(),
                    SlidingExpiration = Maybe(),
                };
                await twin.SetAsync(key, value, options);
                if (dice == 0)
                    await ours.SetAsync(key, InPieces(value), options);
                else
                    await ours.SetAsync(key, value, options);
            }
            else if (dice < 5)
            {
                foreach (IDistributedCache cache in (IDistributedCache[])[ours, twin])
                    await (dice == 3 ? cache.RemoveAsync(key) : cache.RefreshAsync(key));
            }
            else
            {
                ArrayBufferWriter<byte> writer = new();
                byte[] found = dice < 8 ? await ours.GetAsync(key)
                    : await ours.TryGetAsync(key, writer) ? writer.WrittenSpan.ToArray() : null;
                CollectionAssert.AreEqual(await twin.GetAsync(key), found, $"step {step}");
            }
        }

        TimeSpan? Maybe() => random.Next(2) == 0 ? null : TimeSpan.FromSeconds(random.Next(1, 40));
    }

    [TestMethod]
    public async Task SessionsAndHybridCacheLiveInItOnKestrel()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Services.AddRoutingCore().AddSingleton<TimeProvider>(_clock).AddSession().AddHybridCache();
        builder.Services.AddDataProtection().UseEphemeralDataProtectionProvider();
        builder.Services.RemoveAll<IHostedService>();   // which would write a key to the home folder
        builder.Services.AddDistributedByteCache(maxBytes: 256 << 20);
        await using WebApplication app = builder.Build();
        app.UseSession();
        app.MapGet("/visit", context =>
        {
            context.Session.SetInt32("visits", (context.Session.GetInt32("visits") ?? 0) + 1);
            return context.Response.WriteAsync($"{context.Session.GetInt32("visits")}");
        });
        int made = 0;
        HybridCacheEntryOptions options = new() { Flags = HybridCacheEntryFlags.DisableLocalCache };
        app.MapGet("/page", async context => await context.Response.WriteAsync(await app.Services
            .GetRequiredService<HybridCache>()
            .GetOrCreateAsync("page", _ => new ValueTask<string>(new string((char)('a' + made++), 500_000)), options)));
        await app.StartAsync();

        using HttpClient client = new(new HttpClientHandler { UseProxy = false });
        client.BaseAddress = new Uri(app.Urls.Single());
        foreach ((int minutes, string visits) in ((int, string)[])[(0, "1"), (15, "2"), (15, "3"), (21, "1")])
        {
            _clock.Advance(60 * minutes);
            Assert.AreEqual(visits, await client.GetStringAsync("/visit"));
        }

        // HybridCache stores after it has answered.
        ByteCache cache = app.Services.GetRequiredService<ByteCache>();
        string page = await client.GetStringAsync("/page");
        Assert.IsTrue(SpinWait.SpinUntil(() => cache.ContainsKey("page"), TimeSpan.FromSeconds(30)));
        Assert.AreEqual(page, await client.GetStringAsync("/page"));
        Assert.AreEqual((1, 500_000), (made, page.Length));
    }

    private static ReadOnlySequence<byte> InPieces(byte[] value)
    {
        Pipe pipe = new(new PipeOptions(minimumSegmentSize: 16));
        pipe.Writer.Write(value);
        pipe.Writer.Complete();
        return pipe.Reader.TryRead(out ReadResult result) ? result.Buffer : default;
    }

    private sealed class SystemClock(TimeProvider time) : ISystemClock
    {
        public DateTimeOffset UtcNow => time.GetUtcNow();
    }
}
