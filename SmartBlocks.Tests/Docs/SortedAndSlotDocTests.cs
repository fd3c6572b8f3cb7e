using System.Text.Json;
using SmartBlocks.Containers;
using SmartBlocks.Json;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class SortedAndSlotDocTests
{
    [TestMethod]
    public void Units()
    {
        using var units = DynamicSlotMap<Unit>.New(HeapAllocator.Shared);
        SlotKey<Unit> orc = units.Add(new Unit { Health = 10 });
        SlotKey<Unit> elf = units.Add(new Unit { Health = 20, Target = orc });

        units[orc].Health -= 15;
        foreach (var entry in units)
        {
            if (entry.Value.Health <= 0)
                units.Remove(entry.Key);
        }

        bool hasTarget = units.ContainsKey(units[elf].Target);   // false, whatever is added later

        byte[] keys = units.SaveKeys();
        Unit[] values = units.Values.ToArray();

        using var loaded = DynamicSlotMap<Unit>.Load(HeapAllocator.Shared, keys, values);
        int health = loaded[elf].Health;   // 20

        Assert.AreEqual((false, 20), (hasTarget, health));
    }

    [TestMethod]
    public void UnitsInJson()
    {
        const string Json = """{"floor":9,"values":{"1:5":{"Health":20,"Target":"0:7"}},"vacant":["0:7"]}""";
        JsonSerializerOptions options = new JsonSerializerOptions().UseAllocator(HeapAllocator.Shared);
        using var units = JsonSerializer.Deserialize<DynamicSlotMap<Unit>>(Json, options);
        Assert.AreEqual(Json, JsonSerializer.Serialize(units));
        Assert.IsFalse(units.ContainsKey(units.Values.Single().Target));
    }

    [TestMethod]
    public void Leaderboard()
    {
        using var output = new StringWriter();

        using var board = DynamicSortedSet<(int Score, int Player)>.New(HeapAllocator.Shared);
        board.AddRange([(70, 1), (90, 2), (80, 3)]);

        board.Remove((70, 1));   // player 1 scores
        board.Add((95, 1));

        foreach ((int score, int player) in board.Reverse())
            output.Write($"{player} ");   // 1 2 3

        long place = board.Count - board.RankOf((90, 2));   // player 2 is second
        int last = board.ElementAt(0).Player;               // 3

        Assert.AreEqual(("1 2 3 ", 2, 3), (output.ToString(), place, last));
    }

    [TestMethod]
    public void Prices()
    {
        using var prices = DynamicSortedMap<int, decimal>.New(HeapAllocator.Shared);
        prices.AddRange([new(1, 9m), new(10, 8m), new(100, 6m)]);
        prices.TryGetFloor(25, out var tier);   // from 10 pieces on, each costs 8

        decimal sum = 0;
        foreach ((int least, decimal price) in prices.GetViewBetween(1, 100, includeUpper: false))
            sum += price;   // 17 in the end

        Assert.AreEqual((10, 8m, 17m), (tier.Key, tier.Value, sum));
    }

    [TestMethod]
    public void Words()
    {
        using var words = DynamicSortedMap<Utf8String, int>.New(HeapAllocator.Shared);
        foreach (string word in "to be or not to be".Split(' '))
            words.GetOrAdd(word)++;
        string index = string.Join(" ", words.Keys);   // "be not or to"

        Assert.AreEqual(("be not or to", 2), (index, words.GetOrAdd("be")));
    }

    [TestMethod]
    public void TypesThatLinkToEachOther()
    {
        using var graph = DynamicSlotMap<Vertex>.New(HeapAllocator.Shared);
        using var edges = DynamicList<Edge>.New(HeapAllocator.Shared);
        edges.Add(new Edge(graph.Add(default)));
        Assert.IsTrue(graph.ContainsKey(edges[0].To.As<Vertex>()));
    }

    public record struct Unit(int Health, SlotKey<Unit> Target);

    public record struct Vertex(DynamicList<Edge> Edges);

    public record struct Edge(SlotKey To);
}
