using System.Reflection;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc.ApplicationModels;
using Microsoft.AspNetCore.Mvc.ApplicationParts;
using Microsoft.AspNetCore.Mvc.Controllers;
using Microsoft.AspNetCore.SignalR.Client;
using Microsoft.Extensions.DependencyInjection;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.AspNetCore;

/// <summary>Each container, from each source, must be answered as its twin is, whichever is used first.</summary>
[TestClass]
public sealed class SourceTests
{
    private const string Long = "a text that is too long to lie inline";

    private static readonly Row[] s_rows =
    [
        Row.Of<DynamicString, string>("\"ab\"", "v=ab"),
        Row.Of<Utf8String, string>($"\"{Long}\"", $"v={Long}"),
        Row.Of<Box<int>, int?>("7", "v=7"),
        Row.Of<Block<byte>, byte[]>("\"aGk=\"", "v=aGk="),
        Row.Of<Block<int>, int[]>("[1,2]", "v=1", "v=2"),
        Row.Of<DynamicList<int>, List<int>>("[1,2]", "v=1", "v=2"),
        Row.Of<DynamicList<Sku>, List<Sku>>("""[{"id":0}]""", "v=3", "v=4"),
        Row.Of<DynamicList<DynamicString>, List<string>>("""["a",null]""", "v=a", "v=b"),
        Row.Of<DynamicString[], string[]>("""["a"]""", "v=a", "v=b"),
        Row.Of<DynamicQueue<double>, List<double>>("[1.5,2]", "v=1.5", "v=2"),
        Row.Of<DynamicStack<int>, List<int>>("[1,2,3]", "v=1", "v=2", "v=3"),
        Row.Of<DynamicSet<Utf8String>, HashSet<string>>("""["a","a"]""", "v=a", "v=a"),
        Row.Of<DynamicSortedSet<int>, SortedSet<int>>("[2,1]", "v=2", "v=1"),
        Row.Of<DynamicBitSet, List<bool>>("[true,false]", "v=true", "v=false"),
        Row.Of<DynamicMap<Utf8String, Sku>, Dictionary<string, Sku>>("""{"k":{"id":0}}""", "v[k]=5"),
        Row.Of<DynamicSortedMap<int, DynamicList<int>>, Dictionary<int, List<int>>>(
            """{"1":[2]}""", "v[1]=2", "v[1]=3"),
    ];

    private static readonly string[] s_sources =
    [
        "Header", "Route", "InferredRoute", "Query", "InferredQuery", "RequiredQuery", "MemberQuery", "Form",
        "MemberForm", "Body", "ApiBody", "ApiGuardedBody", "HubEcho", "HubRepeat",
    ];

    private enum Input
    {
        Good,
        Missing,
        Blank,
        Garbled,
    }

    [TestMethod]
    public async Task EachContainerIsAnsweredAsItsTwinInAnyOrder()
    {
        (string Source, Row Row, Input Input)[] cases =
        [
            .. from source in s_sources
               from row in s_rows
               from input in Enum.GetValues<Input>()
               where input == Input.Good || !source.StartsWith("Hub", StringComparison.Ordinal)
               select (source, row, input),
        ];
        Dictionary<object, string> twins = [];
        List<string> faults = [];

        // The first server has had no container yet when the twins answer, so theirs are the framework's own answers.
        await using (TestServer server = await Start())
        {
            foreach (var one in Enumerable.Reverse(cases))
                twins[one] = await Ask(server, one.Row.Twin, one);
            foreach (var one in Enumerable.Reverse(cases))
                await Compare(server, one.Row.Ours, one);
        }

        await using (TestServer server = await Start())
        {
            foreach (var one in cases)
            {
                await Compare(server, one.Row.Ours, one);
                await Compare(server, one.Row.Twin, one);
            }
        }

        Assert.IsEmpty(faults, string.Join('\n', faults.Distinct()));
        Assert.AreEqual("""200 {"v":[{"id":3},{"id":4}]}""", twins[("Header", s_rows[6], Input.Good)]);
        Assert.AreEqual("""200 {"v":"ab"}""", twins[("InferredRoute", s_rows[0], Input.Good)]);
        Assert.StartsWith("400", twins[("Query", s_rows[1], Input.Missing)]);
        Assert.StartsWith("401", twins[("ApiGuardedBody", s_rows[5], Input.Missing)]);

        async Task Compare(TestServer server, Type type, (string Source, Row Row, Input Input) one)
        {
            string answer = await Ask(server, type, one);
            if (answer != twins[one] && !IsDocumented(one.Source, type, one.Input, answer, twins[one]))
                faults.Add($"{one.Source} {NameOf(type)} {one.Input}: {answer}, but the twin: {twins[one]}");
        }
    }

    private static bool IsDocumented(string source, Type type, Input input, string answer, string twin)
    {
        // A default Utf8String is empty text.
        if (type == typeof(Utf8String) || type == typeof(DynamicSet<Utf8String>))
        {
            if (twin.Replace("null", "\"\"") == answer || (input == Input.Blank && answer == """200 {"v":""}"""))
                return true;
        }

        // A parameter with a source may be missing, as any struct may.
        if (source is "Header" or "Query" or "RequiredQuery" or "Form" && input is Input.Missing or Input.Blank
            && twin.Contains("field is required") && answer is """200 {"v":null}""" or """200 {"v":""}""")
        {
            return true;
        }

        if (source == "Header" && twin.Replace(""","v":["The v field is required."]""", "") == answer)
            return true;

        // A box is a required body unless it has a '?', and JSON's null is refused before any filter runs.
        return answer.StartsWith("400", StringComparison.Ordinal) && source.EndsWith("Body", StringComparison.Ordinal)
            && ((type == typeof(Box<int>) && input == Input.Missing) || (twin == "401 " && input == Input.Blank));
    }

    private static string NameOf(Type type) => type.IsArray
        ? $"{NameOf(type.GetElementType())}Array"
        : string.Concat([type.Name.Split('`')[0], .. type.GenericTypeArguments.Select(NameOf)]);

    private static Task<TestServer> Start() => TestServer.Start(
        services =>
        {
            services.AddSignalR();
            services.AddControllers(mvc => mvc.Conventions.Add(new Controllers()))
                .ConfigureApplicationPartManager(parts => parts.FeatureProviders.Add(new Controllers()));
        },
        app =>
        {
            app.MapControllers();
            foreach ((_, Action<WebApplication> map) in s_rows.SelectMany(row => row.Maps).DistinctBy(one => one.Type))
                map(app);
        });

    private static void Map<T>(WebApplication app)
    {
        string name = NameOf(typeof(T));
        Delegate echo = SourceApi<T>.Echo;
        app.MapPost($"/{name}/ApiBody", echo);
        app.MapPost($"/{name}/ApiGuardedBody", echo).AddEndpointFilter((_, _) => new(Results.Unauthorized()));
        app.MapHub<SourceHub<T>>($"/{name}/hub");
    }

    private static async Task<string> Ask(TestServer server, Type type, (string Source, Row Row, Input Input) one)
    {
        (string source, Row row, Input input) = one;
        if (source.StartsWith("Hub", StringComparison.Ordinal))
        {
            await using HubConnection hub = await server.ConnectHub($"/{NameOf(type)}/hub");
            JsonElement value = JsonElement.Parse(row.Json);
            return (await (source == "HubEcho"
                ? hub.InvokeAsync<JsonElement>("Echo", value)
                : hub.InvokeAsync<JsonElement>("Repeat", value, AsyncEnumerable.Range(0, 2)))).GetRawText();
        }

        KeyValuePair<string, string>[] fields =
        [
            .. row.Fields.Where(_ => input != Input.Missing).Select(field => field.Split('=', 2)).Select(parts =>
                KeyValuePair.Create(parts[0], input switch { Input.Good => parts[1], Input.Blank => "", _ => "x!" })),
        ];
        string path = $"/{NameOf(type)}/{source}";
        using FormUrlEncodedContent form = new(fields);
        using HttpRequestMessage request = new(HttpMethod.Post, source switch
        {
            "Route" or "InferredRoute" => $"{path}/{fields.FirstOrDefault().Value}",
            _ when source.EndsWith("Query", StringComparison.Ordinal) => $"{path}?{await form.ReadAsStringAsync()}",
            _ => path,
        });
        if (source == "Header" && fields.Length != 0)
            request.Headers.Add("v", fields.Select(field => field.Value));
        if (source.EndsWith("Form", StringComparison.Ordinal))
            request.Content = form;
        bool isBody = source.EndsWith("Body", StringComparison.Ordinal);
        if (isBody)
        {
            string json = input switch { Input.Good => row.Json, Input.Missing => "", Input.Blank => "null", _ => "[" };
            request.Content = new StringContent(json, Encoding.UTF8, "application/json");
        }

        using HttpResponseMessage response = await server.Client.SendAsync(request);
        string text = await response.Content.ReadAsStringAsync();

        // The serializer's messages name the type.
        if (!response.IsSuccessStatusCode)
            text = isBody || text.Length == 0 ? "" : JsonNode.Parse(text)["errors"]?.ToJsonString();
        return $"{(int)response.StatusCode} {text}";
    }

    private sealed record Row(string Json, string[] Fields, (Type Type, Action<WebApplication> Map)[] Maps)
    {
        public Type Ours => Maps[0].Type;

        public Type Twin => Maps[1].Type;

        public static Row Of<TOurs, TTwin>(string json, params string[] fields) =>
            new(json, fields, [(typeof(TOurs), Map<TOurs>), (typeof(TTwin), Map<TTwin>)]);
    }

    private sealed class Controllers : IApplicationFeatureProvider<ControllerFeature>, IControllerModelConvention
    {
        public void PopulateFeature(IEnumerable<ApplicationPart> parts, ControllerFeature feature)
        {
            feature.Controllers.Clear();
            foreach (Type type in s_rows.SelectMany(row => row.Maps).Select(one => one.Type).Distinct())
                feature.Controllers.Add(typeof(Sources<>).MakeGenericType(type).GetTypeInfo());
        }

        public void Apply(ControllerModel controller) =>
            controller.ControllerName = NameOf(controller.ControllerType.GenericTypeArguments[0]);
    }
}
