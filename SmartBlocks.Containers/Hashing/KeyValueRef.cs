namespace SmartBlocks.Containers;

/// <summary>An entry of a map, as its key and a reference to its value.</summary>
/// <typeparam name="TKey">The key type.</typeparam>
/// <typeparam name="TValue">The value type.</typeparam>
public readonly unsafe ref struct KeyValueRef<TKey, TValue> where TKey : unmanaged where TValue : unmanaged
{
    private readonly TValue* _value;

    internal KeyValueRef(TKey key, TValue* value)
    {
        Key = key;
        _value = value;
    }

    /// <summary>The key, which the map still owns.</summary>
    public TKey Key { get; }

    /// <summary>The value by reference. Its use is unchecked, and assigning to it disposes nothing.</summary>
    public ref TValue Value => ref *_value;
}
