namespace SmartBlocks.Json;

/// <summary>
/// One deserialisation: its allocator, and the blocks and containers that it has handed to the serializer, which drops
/// them without a word if something fails later. A converter never awaits, so a scope stays on its thread.
/// </summary>
internal sealed class ReadScope : IDisposable
{
    [ThreadStatic]
    private static ReadScope? t_current;

    private readonly ReadScope? _outer = t_current;
    private readonly bool _records;
    private List<IJsonConvertible>? _made;

    public ReadScope(IAllocator allocator, bool allowsDuplicates, References? references, bool records = true)
    {
        (Allocator, AllowsDuplicates, References, _records) = (allocator, allowsDuplicates, references, records);
        t_current = this;
    }

    public static ReadScope? Current => t_current;

    public IAllocator Allocator { get; }

    /// <summary>Whether the caller's options let a key appear twice.</summary>
    public bool AllowsDuplicates { get; }

    /// <summary>Null unless the options preserve references.</summary>
    public References? References { get; }

    /// <summary>How many values are recorded; a mark for <see cref="FreeSince"/>.</summary>
    public int Count => _made?.Count ?? 0;

    public void Record<T>(T value) where T : IJsonConvertible
    {
        if (_records)
            (_made ??= []).Add(value);
    }

    /// <summary>Disposes what was recorded after a mark, but for what its owner has disposed already.</summary>
    public void FreeSince(int mark)
    {
        if (_made is null || mark == _made.Count)
            return;
        List<IJsonConvertible> dropped = _made[mark..];
        _made.RemoveRange(mark, dropped.Count);
        Failures.ForEach(dropped.Where(value => value.IsAlive), value => value.Dispose());
    }

    /// <summary>Hands all on to the caller, which may be a user's converter within another deserialisation.</summary>
    public void Keep()
    {
        if (_outer is not null)
            _made?.ForEach(_outer.Record);
        _made = null;
    }

    public void Dispose()
    {
        t_current = _outer;
        FreeSince(0);
    }
}
