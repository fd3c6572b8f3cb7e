namespace SmartBlocks.Bench.Survey;

/// <summary>A kind of element or key.</summary>
/// <param name="name">What the table calls it.</param>
/// <param name="make">Gives the element with an index. Different indexes give different elements.</param>
internal sealed class Kind<T>(string name, Func<int, T> make)
{
    private readonly Dictionary<int, Data<T>> _data = [];

    public string Name => name;

    public Data<T> Data(int count) =>
        _data.TryGetValue(count, out Data<T>? data) ? data : _data[count] = new(count, make);
}

/// <summary>What the rows of one kind and size work on. No row changes it.</summary>
internal sealed class Data<T>
{
    public Data(int count, Func<int, T> make)
    {
        // Searches outnumber the elements of a small container, so that a branch predictor cannot learn their order.
        // Each is made anew, since a string that was read from somewhere is never the very object that a table holds.
        var random = new Random(count);
        int draws = Math.Max(count, 256 * Math.Min(count, 128));
        Items = [.. Enumerable.Range(0, count).Select(make)];
        Others = [.. Enumerable.Range(count / 2, count).Select(make)];
        Hits = [.. Enumerable.Range(0, draws).Select(_ => make(random.Next(count)))];
        Misses = [.. Enumerable.Range(0, draws).Select(_ => make(count + random.Next(draws)))];
        Few = Hits[..8];
        Room = new T[count];
    }

    public int Count => Items.Length;

    /// <summary>The elements that a container starts with.</summary>
    public T[] Items { get; }

    /// <summary>As many again, of which the first half are among <see cref="Items"/>.</summary>
    public T[] Others { get; }

    /// <summary>Random draws from <see cref="Items"/>.</summary>
    public T[] Hits { get; }

    /// <summary>As many that are not among them.</summary>
    public T[] Misses { get; }

    /// <summary>Eight hits, for searches that take linear time.</summary>
    public T[] Few { get; }

    /// <summary>A destination for copies, which any row may overwrite.</summary>
    public T[] Room { get; }
}
