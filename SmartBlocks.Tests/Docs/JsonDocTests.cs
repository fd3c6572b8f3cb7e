using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Json;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;
using SmartBlocks.Json;
using SmartBlocks.Tests.AspNetCore;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class JsonDocTests
{
    [TestMethod]
    public void Writing()
    {
        using var scores = DynamicMap<DynamicString, int>.New(HeapAllocator.Shared);
        scores.GetOrAdd("red") = 3;
        string json = JsonSerializer.Serialize(scores);   // {"red":3}

        Assert.AreEqual("""{"red":3}""", json);
    }

    [TestMethod]
    public void Reading()
    {
        var options = new JsonSerializerOptions().UseAllocator(HeapAllocator.Shared);
        using var primes = JsonSerializer.Deserialize<DynamicList<int>>("[2,3,5]", options);

        Assert.IsTrue(primes.Span.SequenceEqual([2, 3, 5]));
    }

    [TestMethod]
    public async Task ABodyInItsRequestsArena()
    {
        await using TestServer server = await TestServer.Start(
            Wire.Http1,
            (builder, buffers) =>
            {
                builder.WebHost.UseKestrelCore().UseBlockMemoryPool(buffers);
                builder.WebHost.ConfigureKestrel(TestServer.Listen(Wire.Http1));

                builder.Services.AddHttpContextAccessor().AddOptions<JsonOptions>().Configure<IHttpContextAccessor>(
                    (json, http) => json.SerializerOptions.UseAllocator(
                        () => http.HttpContext!.RequestServices.GetRequiredService<RequestArena>()));
            },
            app =>
            {
                app.MapPost("/sum", (DynamicList<int> numbers) =>
                    numbers.IsAlive ? Results.Ok(numbers.Sum()) : Results.BadRequest());
            });

        using HttpResponseMessage good = await server.Client.PostAsJsonAsync("/sum", Enumerable.Repeat(3, 50_000));
        using HttpResponseMessage bad = await server.Client.PostAsJsonAsync("/sum", new object[] { 1, "x" });
        Assert.AreEqual("150000", await good.Content.ReadAsStringAsync());
        Assert.AreEqual(HttpStatusCode.BadRequest, bad.StatusCode);
        using HttpResponseMessage none = await server.Client.PostAsJsonAsync<int[]>("/sum", null);
        Assert.AreEqual(HttpStatusCode.BadRequest, none.StatusCode);
        Assert.IsGreaterThan(200_000, server.Chunks.Snapshot.TotalBytes);
    }
}
