namespace SmartBlocks.Core;

/// <summary>Numbers by index, in which one that is large enough is found in logarithmic time. All start as 0.</summary>
internal sealed class MaxTree
{
    // Node n holds the larger of nodes 2n and 2n + 1. The second half are the leaves.
    private int[] _nodes = new int[2];

    private int Capacity => _nodes.Length / 2;

    /// <summary>Makes room for an index that is at most one past those so far. Nothing else here allocates.</summary>
    public void Include(int index)
    {
        if (index < Capacity)
            return;
        int[] nodes = new int[2 * _nodes.Length];
        for (int level = 1; level < _nodes.Length; level *= 2)
            Array.Copy(_nodes, level, nodes, 2 * level, level);
        nodes[1] = nodes[2];
        _nodes = nodes;
    }

    public void Set(int index, int value)
    {
        for (int node = Capacity + index; node != 0 && _nodes[node] != value; node /= 2)
        {
            _nodes[node] = value;
            value = Math.Max(value, _nodes[node ^ 1]);
        }
    }

    /// <summary>The lowest index whose number is at least <paramref name="least"/>, or the highest; else -1.</summary>
    public int Find(int least, bool highest = false)
    {
        if (_nodes[1] < least)
            return -1;
        int node = 1;
        while (node < Capacity)
        {
            node = (2 * node) + (highest ? 1 : 0);
            if (_nodes[node] < least)
                node ^= 1;
        }

        return node - Capacity;
    }
}
