using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public class PortingDocTests
{
    private record struct Customer(Utf8String Name, DynamicList<int> Orders, decimal Balance) : IDisposable
    {
        public readonly void Dispose()
        {
            Name.Dispose();
            Orders.Dispose();
        }
    }

    private record struct Node(char Letter, DynamicList<Node> Children) : IDisposable
    {
        public readonly void Dispose() => Children.Dispose();
    }

    private record struct Team(SlotKey Captain);
    private record struct Player(SlotKey<Team> Team);

    private record struct Order(int Customer, long Cents);

    [TestMethod]
    public void AClassBecomesAStruct()
    {
        using DebugAllocator alloc = new(HeapAllocator.Shared);
        using var customers = DynamicList<Customer>.New(alloc);
        customers.Add(new Customer(Utf8String.New(alloc, "North Mill"), DynamicList<int>.New(alloc), 0));
        ref Customer first = ref customers[0];   // without ref, this would change a copy
        first.Balance += 20;

        Assert.AreEqual(20, customers[0].Balance);
    }

    [TestMethod]
    public void AParserThatThrowsLeaksNothing()
    {
        using DebugAllocator alloc = new(HeapAllocator.Shared, captureCallSites: false);
        string wide = $"a{string.Concat(Enumerable.Repeat("(b(c)(d))", 2000))}";
        using Node tree = Parse(alloc, new StringReader(wide));
        Assert.AreEqual((2000, 'd'), (tree.Children.Count, tree.Children[^1].Children[1].Letter));
        Assert.ThrowsExactly<FormatException>(() => Parse(alloc, new StringReader(wide[..^2])));

        static Node Parse(IAllocator alloc, TextReader text)   // such as a(b)(c(d))
        {
            using var node = Pending.Of(new Node((char)text.Read(), DynamicList<Node>.New(alloc)));
            while (text.Peek() == '(')
            {
                text.Read();
                node.Value.Children.Add(Parse(alloc, text));
                if (text.Read() != ')')
                    throw new FormatException("A bracket is not closed.");
            }

            return node.HandOn();
        }
    }

    [TestMethod]
    public void TypesLinkToEachOther()
    {
        using var teams = DynamicSlotMap<Team>.New(HeapAllocator.Shared);
        using var players = DynamicSlotMap<Player>.New(HeapAllocator.Shared);
        SlotKey<Team> team = teams.Add(new Team());
        SlotKey<Player> captain = players.Add(new Player(team));
        teams[team].Captain = captain;
        Player found = players[teams[team].Captain.As<Player>()];

        Assert.AreEqual(team, found.Team);
    }

    [TestMethod]
    public void AJoinAndAGroupBy()
    {
        IAllocator alloc = HeapAllocator.Shared;
        (int Id, int Region)[] customers = [.. Enumerable.Range(0, 50_000).Select(id => (id, id % 7))];
        Order[] orders = [.. Enumerable.Range(0, 1_000_000).Select(i => new Order(i % 60_000, i))];

        using var regionOf = DynamicMap<int, int>.WithCapacity(alloc, customers.Length);
        foreach (var customer in customers)
            regionOf.Add(customer.Id, customer.Region);

        using var totals = DynamicMap<int, long>.New(alloc);
        foreach (Order order in orders)
        {
            if (regionOf.TryGetValue(order.Customer, out int region))   // the join
                totals.GetOrAdd(region) += order.Cents;                 // the group-by
        }

        var expected = orders.Join(customers, o => o.Customer, c => c.Id, (o, c) => (c.Region, o.Cents))
            .GroupBy(row => row.Region).ToDictionary(group => group.Key, group => group.Sum(row => row.Cents));
        CollectionAssert.AreEqual(expected.ToList(), totals.ToList());
    }

    [TestMethod]
    public void TheResultsOfThreadsAreMerged()
    {
        using StatsAllocator alloc = new(HeapAllocator.Shared);
        string[] words = [.. Enumerable.Range(0, 200_000).Select(i => $"{i % 1000}".PadLeft(i % 2 * 40))];
        Count();
        Assert.AreEqual(0, alloc.Snapshot.LiveBlocks);

        void Count()
        {
            using var total = DynamicMap<Utf8String, long>.New(alloc);
            Lock gate = new();
            Parallel.ForEach(words.Chunk(50_000), chunk =>
            {
                using var counts = DynamicMap<Utf8String, long>.New(alloc);
                foreach (string word in chunk)
                    counts.GetOrAdd(word)++;
                lock (gate)
                {
                    foreach (var (word, count) in counts)
                        total.GetOrAdd(word.Span) += count;   // a span is copied; the key itself would get two owners
                }
            });

            Assert.AreEqual(1000, total.Count(pair => pair.Value == 200));
        }
    }

    [TestMethod]
    public void ADoubleBuffer()
    {
        using DebugAllocator alloc = new(HeapAllocator.Shared);
        using Block<float> one = alloc.Allocate<float>(1000), other = alloc.Allocate<float>(1000);
        one[500] = 1;
        for (int step = 0; step < 100; step++)
        {
            Span<float> now = (step % 2 == 0 ? one : other).Span, next = (step % 2 == 0 ? other : one).Span;
            for (int i = 1; i < now.Length - 1; i++)
                next[i] = (now[i - 1] + now[i] + now[i + 1]) / 3;
        }

        Assert.AreEqual(1, one.ToArray().Sum(), 1e-4);
        Assert.IsInRange(0.04, 0.06, one[500]);
    }

    [TestMethod]
    public void CountsAreLong()
    {
        using var list = DynamicList<int>.From(HeapAllocator.Shared, [5, 6, 7]);
        for (long i = list.Count - 1; i >= 0; i--)
            list[i]++;
        int count = checked((int)list.Count);

        Assert.AreEqual(8, list[count - 1]);
    }
}
