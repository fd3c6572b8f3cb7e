#nullable enable
using System.ComponentModel.DataAnnotations;
using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Json;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.AspNetCore.Mvc.ModelBinding.Validation;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;
using SmartBlocks.Json;

namespace SmartBlocks.Tests.AspNetCore;

/// <summary>One server has each endpoint twice, with containers and with their twins. They must answer alike.</summary>
[TestClass]
public sealed class ModelTests
{
    private static readonly (string Path, string Body, bool IsValid)[] s_requests =
    [
        ("order", """{"name":"ééé"}""", true),
        ("order", """
            {"name":"a","ids":[1],"note":"a note that is too long to lie inline","mail":"a@b","bytes":"aGk=","stars":5,
            "tags":{"k":[1]},"lines":[{"units":1}],"spares":[{"units":2}],"words":["w"],"part":{"sizes":[1,2]}}
            """, true),
        ("order", """{"name":"a","name":"b","ids":null,"mail":null,"stars":null}""", true),
        ("order", """{"name":"a","ranks":{"k":[2,1]}}""", true),
        ("order", """{"name":"a","ranks":{"k":[],"l":[]}}""", false),
        ("order", "{}", false),
        ("order", """{"name":" "}""", false),
        ("order", """{"name":"Abcd"}""", false),
        ("order", """{"name":"a","ids":[1,2,3],"plain":2}""", false),
        ("order", """{"name":"a","note":"a note that is longer than forty letters is"}""", false),
        ("order", """{"name":"a","mail":"no","bytes":"","stars":6,"tags":{}}""", false),
        ("order", """{"name":"a","lines":[{"units":1},{"units":0}]}""", false),
        ("order", """{"name":"a","spares":[{"units":10}]}""", false),
        ("order", """{"name":"a","part":{"sizes":[1],"next":{}}}""", false),
        ("order", """{"name":"a","rank":4}""", false),
        ("lines", """[{"units":1}]""", true),
        ("lines", """[{"units":1},{"units":0}]""", false),
        ("lines", """[{"units":1},{"units":1},{"units":1}]""", false),
    ];

    [TestMethod]
    [DataRow("mvc")]
    [DataRow("api")]
    public async Task ABodyIsReadValidatedAndWrittenAsItsTwin(string framework)
    {
        await using TestServer server = await Start();
        foreach ((string path, string body, bool isValid) in s_requests)
        {
            (HttpStatusCode status, JsonNode? twin) = await Post(server, $"/standard/{framework}/{path}", body);
            Assert.AreEqual(isValid ? HttpStatusCode.OK : HttpStatusCode.BadRequest, status, body);
            (HttpStatusCode seen, JsonNode? ours) = await Post(server, $"/native/{framework}/{path}", body);
            Assert.AreEqual(status, seen, $"{body} {ours} {string.Join('\n', server.Errors)}");
            (twin, ours) = isValid ? (twin, ours) : (twin!["errors"], ours!["errors"]);
            Assert.IsTrue(JsonNode.DeepEquals(twin, ours), $"{twin}\n{ours}");
        }

        foreach (string kind in (string[])["standard", "native"])
        {
            foreach (string body in (string[])["null", "", "[1]", "["])
            {
                (HttpStatusCode status, _) = await Post(server, $"/{kind}/{framework}/lines", body);
                Assert.AreEqual(HttpStatusCode.BadRequest, status, $"{kind} {body}");
            }
        }
    }

    [TestMethod]
    [DataRow("mvc")]
    [DataRow("api")]
    public async Task AContainerWithoutATwinIsCountedToo(string framework)
    {
        await using TestServer server = await Start();
        using var things = DynamicSlotMap<int>.New(HeapAllocator.Shared);
        await Expect(HttpStatusCode.OK, new { });
        await Expect(HttpStatusCode.OK, new { things, jobs = (int[][])[[1, 2]] });
        await Expect(HttpStatusCode.BadRequest, new { jobs = (int[][])[[1, 2], [3, 4]] });
        await Expect(HttpStatusCode.OK, new { key = things.Add(1), things });
        await Expect(HttpStatusCode.BadRequest, new { key = things.Add(2), things });
        Assert.Contains("\"things\"", await server.Client.GetStringAsync("/openapi/other.json"));

        async Task Expect(HttpStatusCode status, object body) => Assert.AreEqual(
            status, (await Post(server, $"/other/{framework}/world", JsonSerializer.Serialize(body))).Status);
    }

    [TestMethod]
    public async Task AControllerBindsAQueryAsItsTwin()
    {
        await using TestServer server = await Start();
        Assert.AreEqual("a 1+2", await server.Client.GetStringAsync("/native/mvc/find?ids=1&ids=2&name=a"));
        foreach (string query in (string[])["name=a", "ids=1", "name=a&ids=x", "name=a&ids=1&ids=2&ids=3"])
        {
            using HttpResponseMessage twin = await server.Client.GetAsync($"/standard/mvc/find?{query}");
            using HttpResponseMessage ours = await server.Client.GetAsync($"/native/mvc/find?{query}");
            Assert.AreEqual(twin.StatusCode, ours.StatusCode, query);
        }
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public async Task TheSchemaIsTheTwins(bool namesItsOwnAllocator)
    {
        using ArenaAllocator own = new();
        await using TestServer server = await Start(services =>
        {
            if (namesItsOwnAllocator)
                services.Configure<JsonOptions>(json => json.SerializerOptions.UseAllocator(own));
        });
        string twin = await server.Client.GetStringAsync("/openapi/standard.json");
        string ours = await server.Client.GetStringAsync("/openapi/native.json");
        Assert.Contains("\"maxItems\": 2", twin);
        Assert.AreEqual(twin.Replace("standard", "native").Replace("Standard", "Native"), ours);

        // Describing a model must not change how it is read.
        Assert.AreEqual(HttpStatusCode.OK, (await Post(server, "/native/api/order", s_requests[1].Body)).Status);
        Assert.AreEqual(namesItsOwnAllocator, own.UsedBytes > 0);
    }

    [TestMethod]
    public void TheCallMayFollowTheFrameworksOrStandAlone()
    {
        ServiceCollection late = [];
        late.AddLogging().AddControllers();
        using ServiceProvider after = late.AddRequestArena().BuildServiceProvider();
        foreach (Type service in (Type[])[typeof(IModelMetadataProvider), typeof(IObjectModelValidator)])
            Assert.AreEqual(typeof(RequestArena).Assembly, after.GetRequiredService(service).GetType().Assembly);

        using ServiceProvider alone = new ServiceCollection().AddRequestArena()
            .BuildServiceProvider(new ServiceProviderOptions { ValidateOnBuild = true, ValidateScopes = true });
        Assert.IsNull(alone.GetService<IObjectModelValidator>());
    }

    private static Task<TestServer> Start(Action<IServiceCollection>? more = null) => TestServer.Start(
        services =>
        {
            // The twins' members are never null to the compiler, and MVC would take that for a rule.
            services.AddControllers(mvc => mvc.SuppressImplicitRequiredAttributeForNonNullableReferenceTypes = true)
                .AddApplicationPart(typeof(ModelTests).Assembly);
            TestServer.AddValidation(services);
            foreach (string kind in (string[])["standard", "native", "other"])
            {
                services.AddOpenApi(kind, document => document.ShouldInclude =
                    action => action.RelativePath!.StartsWith(kind, StringComparison.Ordinal));
            }

            more?.Invoke(services);
        },
        app =>
        {
            app.MapControllers();
            app.MapOpenApi();
            app.MapPost("/other/api/world", (Native.World world) => world);
            app.MapPost("/native/api/order", (Native.Order order) => order);
            app.MapPost("/standard/api/order", (Standard.Order order) => order);
            app.MapPost("/native/api/lines", ([MaxLength(2)] DynamicList<Line> lines) => TypedResults.Ok(lines));
            app.MapPost("/standard/api/lines", ([MaxLength(2)] List<Line> lines) => TypedResults.Ok(lines));
        });

    private static async Task<(HttpStatusCode Status, JsonNode? Body)> Post(TestServer server, string path, string body)
    {
        using HttpResponseMessage response =
            await server.Client.PostAsync(path, new StringContent(body, Encoding.UTF8, "application/json"));
        string text = await response.Content.ReadAsStringAsync();
        return (response.StatusCode, text.Length == 0 ? null : JsonNode.Parse(text));
    }
}
