using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;
using SmartBlocks.Tests.AspNetCore;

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
}
