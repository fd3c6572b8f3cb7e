#if NET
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
    private readonly List<IJsonConvertible> _made = [];

    public ReadScope(IAllocator allocator, bool allowsDuplicates)
    {
        (Allocator, AllowsDuplicates) = (allocator, allowsDuplicates);
        t_current = this;
    }

    public static ReadScope? Current => t_current;

    public IAllocator Allocator { get; }

    /// <summary>Whether the caller's options let a key appear twice.</summary>
    public bool AllowsDuplicates { get; }

    /// <summary>How many values are recorded; a mark for <see cref="FreeSince"/>.</summary>
    public int Count => _made.Count;

    public void Record(IJsonConvertible value) => _made.Add(value);

    /// <summary>Disposes what was recorded after a mark, but for what its owner has disposed already.</summary>
    public void FreeSince(int mark)
    {
        if (mark == _made.Count)
            return;
        List<IJsonConvertible> doomed = _made[mark..];
        _made.RemoveRange(mark, doomed.Count);
        Failures.ForEach(doomed, value =>
        {
            if (value.IsAlive)
                value.Dispose();
        });
    }

    /// <summary>Hands all on to the caller, which may be a user's converter within another deserialisation.</summary>
    public void Keep()
    {
        _outer?._made.AddRange(_made);
        _made.Clear();
    }

    public void Dispose()
    {
        t_current = _outer;
        FreeSince(0);
    }
}
#endif
