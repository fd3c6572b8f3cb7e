using System.Net;
using System.Runtime.InteropServices;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;
using SmartBlocks.Interop;

namespace WebService;

internal enum Memory
{
    Collector,
    Arena,
    ArenaAndPool,
}

/// <summary>One line of an order, as it is sent.</summary>
internal readonly record struct Sale(int Product, int Cents);

internal sealed record Summary(long Products, long BestCents);

internal sealed record Usage(long GarbageBytes, long ResidentBytes);

/// <summary>Adds up a list of sales by product, and answers with the number of products and the best total.</summary>
internal static class Service
{
    public const int Budget = 16 << 20;
    private const int MaxBody = 24 << 20;

    public static async Task<WebApplication> Start(Memory memory)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        builder.Services.AddRoutingCore();
        if (memory != Memory.Collector)
            builder.Services.AddRequestArena(options => options.MaxBytes = Budget);
        if (memory == Memory.ArenaAndPool)
            builder.WebHost.UseBlockMemoryPool();

        WebApplication app = builder.Build();
        app.MapPost("/sales", memory == Memory.Collector ? (Delegate)OnTheCollector : OnAnArena);
        app.MapGet("/usage", () => new Usage(GC.GetTotalAllocatedBytes(precise: true), Environment.WorkingSet));
        await app.StartAsync();
        return app;
    }

    private static async Task<IResult> OnAnArena(HttpRequest request, RequestArena arena)
    {
        if (request.ContentLength is not (long length and <= MaxBody))
            return Results.BadRequest($"The body needs a Content-Length of at most {MaxBody}.");
        Block<byte> body = arena.AllocateUninitialized<byte>(length, alignment: 8);
        await request.Body.ReadExactlyAsync(body.AsMemory());

        var totals = DynamicMap<int, long>.New(arena);
        foreach (Sale sale in MemoryMarshal.Cast<byte, Sale>(body.Span))
            totals.GetOrAdd(sale.Product) += sale.Cents;
        long best = 0;
        foreach (long cents in totals.Values)
            best = Math.Max(best, cents);
        return Results.Ok(new Summary(totals.Count, best));
    }

    private static async Task<IResult> OnTheCollector(HttpRequest request)
    {
        if (request.ContentLength is not (long length and <= MaxBody))
            return Results.BadRequest($"The body needs a Content-Length of at most {MaxBody}.");
        byte[] body = GC.AllocateUninitializedArray<byte>((int)length);
        await request.Body.ReadExactlyAsync(body);

        Dictionary<int, long> totals = [];
        foreach (Sale sale in MemoryMarshal.Cast<byte, Sale>(body))
            CollectionsMarshal.GetValueRefOrAddDefault(totals, sale.Product, out _) += sale.Cents;
        long best = 0;
        foreach (long cents in totals.Values)
            best = Math.Max(best, cents);
        return Results.Ok(new Summary(totals.Count, best));
    }
}
