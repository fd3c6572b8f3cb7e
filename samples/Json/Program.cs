using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using JsonSample;
using SmartBlocks;
using SmartBlocks.Containers;
using SmartBlocks.Json;

// Reads and writes JSON without reflection, as a Native AOT program must.
using var alloc = new StatsAllocator(new SlabAllocator());
string json = """{"Customer":"shop 12","Lines":[{"Product":7,"Price":2.50}],"Priority":1}""";

var context = new OrderContext(new JsonSerializerOptions().UseAllocator(alloc));
using (Order order = JsonSerializer.Deserialize(json, context.Order)!)
    Console.WriteLine($"{order.Customer} pays {order.Lines[0].Price}");

await RoundTrip(json, context.Order, OrderContext.Default.Order);
await Refuse(json.Replace("\"Priority\":1", "\"Priority\":\"high\""), context.Order);
await Refuse(json.Replace("\"Priority\":1", "\"Lines\":[]"), context.Order);

ContainerContext plain = ContainerContext.Default;
JsonSerializerOptions named = new JsonSerializerOptions(plain.Options).UseAllocator(alloc);
await Container<Extra>("""{"$type":"gift","Note":"thanks"}""");
await Container<Block<byte>>("\"aGk=\"");
await Container<Block<Block<float>>>("[[1.5],[],null]");
await Container<Box<long>>("5");
await Container<DynamicBitSet>("[true,false]");
await Container<DynamicMap<DynamicString, DynamicQueue<short>>>("""{"key":[1,2]}""");
await Container<DynamicMap<int, DynamicSet<Guid>>>($$"""{"1":["{{Guid.NewGuid()}}"]}""");
await Container<DynamicPriorityQueue<DynamicString, double>>("""[["first",0.5],["second",2]]""");
await Container<DynamicMap<Utf8String, Utf8String>>("""{"key":"a value that is too long to lie inline"}""");
await Container<DynamicStack<char>>("""["a","b"]""");

Check(alloc.Snapshot is { LiveBlocks: 0, Allocations: > 20 }, $"The allocator ended with {alloc.Snapshot}.");
Console.WriteLine("Every value came back, and nothing leaked.");

Task Container<T>(string text) where T : IDisposable =>
    RoundTrip(text, (JsonTypeInfo<T>)named.GetTypeInfo(typeof(T)), (JsonTypeInfo<T>)plain.GetTypeInfo(typeof(T))!);

static async Task RoundTrip<T>(string text, JsonTypeInfo<T> named, JsonTypeInfo<T> plain) where T : IDisposable
{
    using T value = (await JsonSerializer.DeserializeAsync(new MemoryStream(Encoding.UTF8.GetBytes(text)), named))!;
    string written = JsonSerializer.Serialize(value, plain);
    Check(written == text && JsonSerializer.Serialize(value, named) == text, $"{text} came back as {written}.");
}

static async Task Refuse<T>(string text, JsonTypeInfo<T> named)
{
    try
    {
        await JsonSerializer.DeserializeAsync(new MemoryStream(Encoding.UTF8.GetBytes("\n\n" + text)), named);
    }
    catch (JsonException error)
    {
        Check(error.LineNumber == 2, $"The error is on the wrong line: {error.Message}");
        return;
    }

    Check(false, $"{text} was accepted.");
}

static void Check(bool condition, string message)
{
    if (!condition)
        throw new InvalidOperationException(message);
}
