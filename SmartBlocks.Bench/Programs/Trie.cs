using SmartBlocks.Containers;

namespace SmartBlocks.Bench.Programs;

/// <summary>Builds a trie with a map for each node and a list for each word, and then completes prefixes.</summary>
/// <remarks>The answer depends on the order in which each map is walked.</remarks>
internal static class Trie
{
    private const int PrefixLength = 4, WordsPerQuery = 10;

    /// <summary>Words of two to five syllables, of which a few are very common.</summary>
    public static string[] MakeText(int count)
    {
        var random = new Random(1);
        string Syllable() => $"{"bcdfghklmnprstvw"[random.Next(16)]}{"aeiou"[random.Next(5)]}";
        string Word(int _) => string.Concat(Enumerable.Range(0, random.Next(2, 6)).Select(_ => Syllable()));
        string[] words = [.. Enumerable.Range(0, count / 2).Select(Word)];
        string Draw(int _) => words[(int)(Math.Pow(random.NextDouble(), 3) * words.Length)];
        return [.. Enumerable.Range(0, count).Select(Draw)];
    }

    public static long RunOnTheCollector(string[] text)
    {
        var root = new ManagedNode();
        for (int position = 0; position < text.Length; position++)
        {
            ManagedNode node = root;
            foreach (char letter in text[position])
            {
                if (!node.Children.TryGetValue(letter, out ManagedNode? child))
                    node.Children.Add(letter, child = new ManagedNode());
                node = child;
            }

            (node.Positions ??= []).Add(position);
        }

        long sum = 0;
        for (int query = 0; query < text.Length; query += WordsPerQuery)
        {
            ManagedNode node = root;
            foreach (char letter in text[query].AsSpan(0, PrefixLength))
                node = node.Children[letter];
            sum = Complete(node, sum);
        }

        return sum;
    }

    public static long RunOn(IAllocator allocator, string[] text)
    {
        using var nodes = DynamicList<NativeNode>.New(allocator);
        nodes.Add(new NativeNode(allocator));
        for (int position = 0; position < text.Length; position++)
        {
            int node = 0;
            foreach (char letter in text[position])
            {
                if (!nodes[node].Children.TryGetValue(letter, out int child))
                {
                    nodes[node].Children.Add(letter, child = (int)nodes.Count);
                    nodes.Add(new NativeNode(allocator));
                }

                node = child;
            }

            if (!nodes[node].Positions.IsAlive)
                nodes[node].Positions = DynamicList<int>.New(allocator);
            nodes[node].Positions.Add(position);
        }

        long sum = 0;
        for (int query = 0; query < text.Length; query += WordsPerQuery)
        {
            int node = 0;
            foreach (char letter in text[query].AsSpan(0, PrefixLength))
                node = nodes[node].Children[letter];
            sum = Complete(nodes, node, sum);
        }

        return sum;
    }

    private static long Complete(ManagedNode node, long sum)
    {
        if (node.Positions is not null)
            sum = (31 * sum) + node.Positions[0] + node.Positions.Count;
        foreach ((char letter, ManagedNode child) in node.Children)
            sum = Complete(child, sum + letter);
        return sum;
    }

    private static long Complete(DynamicList<NativeNode> nodes, int node, long sum)
    {
        if (nodes[node].Positions.IsAlive)
            sum = (31 * sum) + nodes[node].Positions[0] + nodes[node].Positions.Count;
        foreach ((char letter, int child) in nodes[node].Children)
            sum = Complete(nodes, child, sum + letter);
        return sum;
    }

    private sealed class ManagedNode
    {
        public readonly Dictionary<char, ManagedNode> Children = [];
        public List<int>? Positions;
    }

    private struct NativeNode(IAllocator allocator) : IDisposable
    {
        public readonly DynamicMap<char, int> Children = DynamicMap<char, int>.New(allocator);
        public DynamicList<int> Positions;

        public void Dispose()
        {
            Children.Dispose();
            Positions.Dispose();
        }
    }
}
