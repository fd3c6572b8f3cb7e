using System.IO.Pipelines;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using SmartBlocks.Containers;
using SmartBlocks.Diagnostics;
using SmartBlocks.Json;

namespace SmartBlocks.Tests.Json;

[TestClass]
public sealed class JsonOwnershipTests : IDisposable
{
    private static readonly string s_document = """
        {"Text":"a","Bytes":"aGk=","Words":["b","c"],"Map":{"k":[1,2]},"Set":["s"],"Stack":[[1],[2,3]],
        "Queue":["q",null],"Heap":[["e","p"]],"Bits":[true],
        "Tree":{"Value":1,"Children":[{"Value":2,"Children":[]}]},"Managed":{"m":{"Name":"n","Weight":1}},
        "Shape":{"$type":"polygon","Corners":[{"X":1,"Y":2}]},"Last":7}
        """.ReplaceLineEndings("");

    private readonly StatsAllocator _stats = new(new HeapAllocator());

    public void Dispose()
    {
        long live = _stats.Snapshot.LiveBlocks;
        _stats.Dispose();
        Assert.AreEqual(0, live, "Blocks leaked.");
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void EverythingComesBackAsItWasWritten(bool generated)
    {
        JsonSerializerOptions options = Options(_stats, generated);
        using Everything read = JsonSerializer.Deserialize<Everything>(s_document, options);
        Assert.AreSame(_stats, read.Map.Allocator);
        Assert.AreEqual(s_document, JsonSerializer.Serialize(read, options));
        Assert.AreEqual(s_document, JsonSerializer.Serialize(read));
        Assert.AreEqual(s_document, JsonSerializer.Serialize(read, Models.Default.Everything));
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void NoRefusalLeaks(bool generated)
    {
        IAllocator current = null;
        JsonSerializerOptions options = Options(_stats, generated).UseAllocator(() => current);
        string duplicates = s_document.Replace("[\"s\"]", "[\"s\",\"s\"]").Replace("\"k\":", "\"k\":[0],\"k\":");
        Assert.IsGreaterThan(30, FailureSweep.Run(allocator =>
        {
            current = allocator;
            JsonSerializer.Deserialize<Everything>(duplicates, options).Dispose();
        }));
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public async Task NoDamagedDocumentLeaks(bool generated)
    {
        JsonSerializerOptions options = Options(_stats, generated);
        options.DefaultBufferSize = 16;
        int lateFailures = 0;
        foreach (string text in Damaged())
        {
            byte[] utf8 = Encoding.UTF8.GetBytes(text);
            Func<ValueTask<Everything>>[] ways =
            [
                () => new(JsonSerializer.Deserialize<Everything>(utf8, options)),
                () => JsonSerializer.DeserializeAsync<Everything>(new MemoryStream(utf8), options),
                () => JsonSerializer.DeserializeAsync<Everything>(
                    PipeReader.Create(new MemoryStream(utf8), new(bufferSize: 16, minimumReadSize: 1)), options),
            ];
            foreach (Func<ValueTask<Everything>> read in ways)
            {
                long before = _stats.Snapshot.Allocations;
                try
                {
                    (await read()).Dispose();
                }
                catch (Exception exception) when (exception is JsonException or NotSupportedException)
                {
                    lateFailures += _stats.Snapshot.Allocations > before ? 1 : 0;
                }

                Assert.AreEqual(0, _stats.Snapshot.LiveBlocks, text);
            }
        }

        Assert.IsGreaterThan(100, lateFailures);

        static IEnumerable<string> Damaged()
        {
            for (int i = 0; i < s_document.Length; i++)
            {
                yield return s_document[..i];
                yield return s_document.Remove(i, 1);
                if (char.IsDigit(s_document[i]))
                    yield return s_document.Remove(i, 1).Insert(i, "{}");
                if (s_document[i] == '[' || s_document[i] == ']')
                    yield return s_document.Insert(i + 1, s_document[i] == '[' ? "0.5," : ",\"x\"");
            }
        }
    }

    [TestMethod]
    [DataRow("""{"Text":"a","Last":"late"}""", "$.Last")]
    [DataRow("""{"Text":"a"}""", "$")]
    [DataRow("""{"Text":"a","Text":"b","Last":1}""", "$.Text")]
    [DataRow("""{"Text":"a","text":"b","Last":1}""", "$.text")]
    [DataRow("""{"Tree":{"Children":[],"Children":[]},"Last":1}""", "$.Tree.Children")]
    [DataRow("""{"Managed":{"m":{"Name":"a"},"m":{"Name":"b"}},"Last":1}""", "$.Managed.m")]
    [DataRow("""{"Heap":[["a"]],"Last":1}""", "$.Heap")]
    [DataRow("""{"Heap":[["a","b","c"]],"Last":1}""", "$.Heap")]
    [DataRow("""{"Text":"a","Last":1} x""", "$")]
    public void AFailureNamesItsPlaceAndFreesWhatCameBefore(string text, string path)
    {
        JsonSerializerOptions options = Options(_stats);
        options.PropertyNameCaseInsensitive = true;
        Assert.AreEqual(
            path, Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<Everything>(text, options)).Path);
        Assert.IsGreaterThan(0, _stats.Snapshot.Allocations);
    }

    [TestMethod]
    public void DuplicatesThatAreNotDisposableAreFreedOrRefused()
    {
        JsonSerializerOptions options = Options(_stats);
        using var set = JsonSerializer.Deserialize<DynamicSet<Tag>>("""[{"Name":"a"},{"Name":"a"}]""", options);
        set.Single().Name.Dispose();
        Assert.Throws<JsonException>(() =>
            JsonSerializer.Deserialize<DynamicMap<int, Tag>>("""{"1":{"Name":"a"},"1":{"Name":"b"}}""", options));
    }

    [TestMethod]
    public void AThrowingConstructorLeaksNothing() => Assert.ThrowsExactly<ArgumentException>(() =>
        JsonSerializer.Deserialize<List<Picky>>("""[{"Items":[1]},{"Items":[]}]""", Options(_stats)));

    [TestMethod]
    [DataRow("[[1,2,3]]")]
    [DataRow("[[1,2,3,4],true]")]
    public void WhatAUsersConverterReadsIsFreedToo(string text)
    {
        Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<Matrix[]>(text, Options(_stats)));
        Assert.IsGreaterThan(0, _stats.Snapshot.Allocations);
        using Matrix good = JsonSerializer.Deserialize<Matrix>("[1,2,3,4]", Options(_stats));
        Assert.AreEqual("[1,2,3,4]", JsonSerializer.Serialize(good, Options(_stats)));
    }

    [TestMethod]
    public void WithNoAllocatorTheErrorSaysWhatToDo() => Assert.Contains(
        "UseAllocator",
        Assert.ThrowsExactly<InvalidOperationException>(() =>
            JsonSerializer.Deserialize<Everything>(s_document)).Message);

    [TestMethod]
    public void AContextNeedsOnlyTheElementTypesThatAreTheUsers()
    {
        JsonSerializerOptions options = Options(_stats, generated: true);
        using var nested = JsonSerializer.Deserialize<DynamicList<DynamicQueue<Half>>>("[[1.5]]", options);
        Assert.AreEqual((Half)1.5, nested[0].Peek());
        Assert.Contains(
            "[JsonSerializable(typeof(Colour))]",
            Assert.ThrowsExactly<NotSupportedException>(() =>
                JsonSerializer.Deserialize<DynamicList<Colour>>("[1]", options)).Message);
    }

    [TestMethod]
    public void AResolverThatIsSetLaterOrOnACopyStillFreesOnFailure()
    {
        const string Late = """{"Name":"a","Weight":[]}""";
        JsonSerializerOptions later = new JsonSerializerOptions().UseAllocator(_stats);
        later.TypeInfoResolver = Models.Default;
        JsonSerializerOptions blind = new() { TypeInfoResolver = JsonTypeInfoResolver.Combine() };
        blind.UseAllocator(_stats).TypeInfoResolver = JsonTypeInfoResolver.Combine();
        JsonSerializerOptions copy = new(blind) { TypeInfoResolver = Models.Default };
        foreach (JsonSerializerOptions options in (JsonSerializerOptions[])[later, copy])
            Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<Tag>(Late, options));
        Assert.IsGreaterThan(1, _stats.Snapshot.Allocations);
    }

    [TestMethod]
    public async Task OtherTypesAndAsynchronousSequencesAreLeftAlone()
    {
        JsonSerializerOptions options = Options(_stats);
        Assert.AreEqual(2, JsonSerializer.Deserialize<Point>("""{"X":1,"X":2}""", options).X);

        using MemoryStream source = new("""["a","b"]"""u8.ToArray()), target = new();
        List<DynamicString> items =
            await JsonSerializer.DeserializeAsyncEnumerable<DynamicString>(source, options).ToListAsync();
        await JsonSerializer.SerializeAsync(
            target, new { Items = items.ToAsyncEnumerable(), First = items[0] }, options);
        items.ForEach(item => item.Dispose());
        Assert.AreEqual("""{"Items":["a","b"],"First":"a"}""", Encoding.UTF8.GetString(target.ToArray()));
    }

    [TestMethod]
    public void ReadingOnManyThreadsKeepsTheCallsApart()
    {
        JsonSerializerOptions options = Options(_stats);
        Parallel.For(0, 400, i =>
        {
            using Everything good = JsonSerializer.Deserialize<Everything>(s_document, options);
            Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<Everything>("""{"Text":"a"}""", options));
            Assert.AreEqual(s_document, JsonSerializer.Serialize(good, options));
        });
    }

    private static JsonSerializerOptions Options(IAllocator allocator, bool generated = false) =>
        new JsonSerializerOptions { TypeInfoResolver = generated ? Models.Default : null }.UseAllocator(allocator);

    private sealed class Picky(DynamicList<int> items)
    {
        public DynamicList<int> Items { get; } = items.IsEmpty ? throw new ArgumentException("No items.") : items;
    }
}
