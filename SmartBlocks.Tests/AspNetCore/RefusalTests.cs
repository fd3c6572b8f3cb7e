#nullable enable
using System.Text;
using System.Xml.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.AspNetCore;
using SmartBlocks.Containers;
using static Microsoft.AspNetCore.Mvc.ModelBinding.EmptyBodyBehavior;

namespace SmartBlocks.Tests.AspNetCore;

/// <summary>What has no twin to compare with: missing values, budgets, and what a framework cannot bind.</summary>
[TestClass]
public sealed class RefusalTests
{
    private const string Json = "application/json";
    private const string Form = "application/x-www-form-urlencoded";
    private const string Xml = "application/xml";

    [TestMethod]
    [DataRow("/api/optional", Json, "", "200 null")]
    [DataRow("/api/optional", Json, "null", "200 null")]
    [DataRow("/api/optional", Json, "[1]", "200 1")]
    [DataRow("/api/filtered", Json, "", "400 ")]
    [DataRow("/api/filtered", Json, "[1]", "200 1")]
    [DataRow("/api/form", Form, "v=1", "only from a JSON body")]
    [DataRow("/api/formModel", Form, "v=1", "only from a JSON body")]
    [DataRow("/api/plainForm", Form, "v=1", "200 1")]
    [DataRow("/api/derivedForm", Form, "v=1", "200 1")]
    [DataRow("/api/route/a", Json, "", "only from a JSON body")]
    [DataRow("/api/route/a", Json, "\"b\"", "200 \"b\"")]
    [DataRow("/api/defaulted", Json, "", "200 ran")]
    [DataRow("/edges/form", Form, "other=1", "200 ")]
    [DataRow("/edges/text", Form, "", "400 ")]
    [DataRow("/edges/setXml", Json, "", "<int>7</int>")]
    [DataRow("/edges/proxyXml", Xml, "<XmlProxy><Text>a</Text></XmlProxy>", "<Text>a</Text>")]
    [DataRow("/edges/optional", Json, "", "200 null")]
    [DataRow("/edges/optionalText", Json, "", "200 null")]
    [DataRow("/edges/optionalText?text=", Json, "", "200 null")]
    [DataRow("/edges/text", Json, "\"from the body\"", "200 from the body")]
    [DataRow("/edges/text?text=query", Json, "\"from the body\"", "200 query")]
    [DataRow("/edges/set?words=a&words=", Json, "", "cannot be empty")]
    [DataRow("/edges/jobs?jobs=1", Json, "", "Use [FromBody]")]
    [DataRow("/edges/model", Xml, "<HolderOfUtf8String><V>a</V></HolderOfUtf8String>", "400 ")]
    [DataRow("/edges/model", Json, """{"v":"a"}""", """200 {"v":"a"}""")]
    [DataRow("/edges/xml", Json, "", "no XML form")]
    [DataRow("/edges/plainXml", Xml, "<HolderOfInt32><V>4</V></HolderOfInt32>", "<V>4</V>")]
    public async Task TheAnswerIsRightOrSaysWhatToWrite(string path, string type, string body, string expected)
    {
        await using TestServer server = await Start();
        Assert.Contains(expected, await Post(server, path, type, body));
    }

    [TestMethod]
    public async Task OnlyInputOverTheRequestsOwnBudgetIsTheClientsFault()
    {
        string numbers = $"[{string.Join(',', new int[5000])}]", text = new('a', 20_000);
        await using (TestServer server = await Start(options => options.MaxBytes = 10_000))
        {
            Assert.StartsWith("413", await Post(server, "/api/optional", Json, numbers));
            Assert.StartsWith("413", await Post(server, "/edges/optional", Json, numbers));
            Assert.StartsWith("413", await Post(server, "/edges/model", Json, $$"""{"v":"{{text}}"}"""));
            Assert.StartsWith("413", await Post(server, "/edges/form", Form, $"text={text}"));
            Assert.StartsWith("500", await Post(server, "/api/greedy", Json, "[1]"));
        }

        using LimitAllocator full = new(SystemAllocator.Shared, 10);
        await using (TestServer server = await Start(options => (options.MaxBytes, options.Parent) = (1 << 20, full)))
            Assert.StartsWith("500", await Post(server, "/api/optional", Json, numbers));
    }

    [TestMethod]
    [DataRow("/plain", "400 ", "binder")]
    [DataRow("/idle", "400 ", "binder")]
    [DataRow("/guarded", "401 ", "binder filter")]
    [DataRow("/faulty", "500 ", "binder filter")]
    public async Task WithoutABodyNothingRunsTwiceAndTheHandlerNotAtAll(string path, string status, string expected)
    {
        List<string> calls = [];
        await using TestServer server = await TestServer.Start(
            services => services.AddSingleton(calls),
            app =>
            {
                Delegate handler = (Counted counted, DynamicList<int> numbers) => calls.Add("handler");
                app.MapPost("plain", handler);
                app.MapPost("idle", handler).AddEndpointFilterFactory((_, next) => next);
                app.MapPost("guarded", handler).AddEndpointFilter((_, _) => Filter(Results.Unauthorized()));
                app.MapPost("faulty", handler).AddEndpointFilter((_, _) => Filter(null));
            });
        Assert.StartsWith(status, await Post(server, path, Json, ""));
        Assert.AreEqual(expected, string.Join(' ', calls));

        ValueTask<object?> Filter(IResult? result)
        {
            calls.Add("filter");
            _ = result!.GetType();
            return new(result);
        }
    }

    private static Task<TestServer> Start(Action<RequestArenaOptions>? configure = null) => TestServer.Start(
        services => services.AddRequestArena(configure).AddControllers().AddXmlSerializerFormatters()
            .AddXmlDataContractSerializerFormatters().AddApplicationPart(typeof(RefusalTests).Assembly),
        app =>
        {
            app.MapControllers();
            var api = app.MapGroup("/api").DisableAntiforgery();
            api.MapPost("/optional", (DynamicList<int>? numbers) => numbers?.Count);
            api.MapPost("/filtered", (DynamicList<int> numbers) => numbers.Count)
                .AddEndpointFilter((context, next) => next(context));
            api.MapPost("/defaulted", ([FromBody(EmptyBodyBehavior = Allow)] DynamicList<int> numbers) => "ran");
            api.MapPost("/greedy", (DynamicList<int> numbers) => numbers.EnsureCapacity(1 << 20));
            api.MapPost("/form", ([FromForm] DynamicList<int> v) => v.Count);
            api.MapPost("/formModel", ([FromForm] Holder<Utf8String> model) => model);
            api.MapPost("/plainForm", ([FromForm] Holder<int> model) => model.V);
            api.MapPost("/derivedForm", ([FromForm] Derived model) => model.V);
#pragma warning disable ASP0020 // The analyzer does not see every such route.
            api.MapPost("/route/{name}", (Utf8String name) => name);
#pragma warning restore ASP0020
        });

    private static async Task<string> Post(TestServer server, string path, string type, string body)
    {
        server.ExpectsErrors = true;
        using HttpResponseMessage response =
            await server.Client.PostAsync(path, new StringContent(body, Encoding.UTF8, type));
        return $"{(int)response.StatusCode} {await response.Content.ReadAsStringAsync()}{string.Concat(server.Errors)}";
    }

    public sealed class Derived
    {
        public int V { get; set; }

        public Utf8String Text => Utf8String.New(HeapAllocator.Shared, $"{V}");
    }

    public sealed class Counted
    {
        public static ValueTask<Counted?> BindAsync(HttpContext context)
        {
            context.RequestServices.GetRequiredService<List<string>>().Add("binder");
            return new(new Counted());
        }
    }
}

public sealed class XmlProxy
{
    [XmlIgnore]
    public Utf8String Name { get; set; }

    public string Text { get => Name.ToString(); set => Name = Utf8String.New(HeapAllocator.Shared, value); }
}

[ApiController]
[Route("edges/[action]")]
[ApiExplorerSettings(IgnoreApi = true)]
public sealed class EdgesController : ControllerBase
{
    public IActionResult Optional(DynamicList<int>? numbers) => Ok(numbers is null ? "null" : "some");

    public IActionResult OptionalText(Utf8String? text) => Ok(text is null ? "null" : "some");

    public IActionResult Text(Utf8String text) => Ok(text.ToString());

    public IActionResult Form([FromForm] Utf8String text) => Ok(text.ToString());

    public IActionResult Set([FromQuery] DynamicSet<DynamicString> words) => Ok(words);

    public IActionResult Jobs([FromQuery] DynamicPriorityQueue<int, int> jobs) => Ok(jobs);

    public IActionResult Model(Holder<Utf8String> model) => Ok(model);

    [Produces("application/xml")]
    public IActionResult Xml() => Ok(new Holder<Utf8String>());

    [Produces("application/xml")]
    public IActionResult SetXml([FromServices] RequestArena arena) => Ok(DynamicSet<int>.From(arena, [7]));

    [Produces("application/xml")]
    public IActionResult ProxyXml(XmlProxy model) => Ok(model);

    [Produces("application/xml")]
    public IActionResult PlainXml(Holder<int> model) => Ok(model);
}
