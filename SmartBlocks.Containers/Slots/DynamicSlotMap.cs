namespace SmartBlocks.Containers;

/// <summary>Values that never move, under keys that the map makes. It suits entities, graphs and lists.</summary>
/// <remarks>
/// A copy is the same map. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. It is not thread-safe.
/// </remarks>
/// <example><code>
/// using var units = DynamicSlotMap&lt;Unit&gt;.New(HeapAllocator.Shared);
/// SlotKey&lt;Unit&gt; orc = units.Add(new Unit { Health = 10 });
/// SlotKey&lt;Unit&gt; elf = units.Add(new Unit { Health = 20, Target = orc });
/// </code></example>
/// <typeparam name="T">The value type. Where it is <see cref="IDisposable"/>, the values are owned.</typeparam>
[DebuggerDisplay("{ToString(),nq}")]
[DebuggerTypeProxy(typeof(SlotMapDebugView<>))]
public readonly unsafe partial struct DynamicSlotMap<T> : IReadOnlyDictionary<SlotKey<T>, T>, IDisposable
    where T : unmanaged
{
    private readonly Handle _handle;

    private DynamicSlotMap(Handle handle) => _handle = handle;

    /// <summary>The number of values.</summary>
    public long Count => _handle.Open()->Count;

    /// <summary>How many values fit before the map has to grow.</summary>
    public long Capacity => SlotHeader.Of(_handle)->Capacity;

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the map lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    int IReadOnlyCollection<KeyValuePair<SlotKey<T>, T>>.Count => (int)Count;

    internal Handle Handle => _handle;

    /// <summary>The key's value by reference, which is good until that value is removed.</summary>
    /// <remarks>Later use of the reference is unchecked. Assigning to it does not dispose the old value.</remarks>
    /// <exception cref="KeyNotFoundException">The key is dead, the default, or of another map.</exception>
    public ref T this[SlotKey<T> key]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref SlotStore<T>.Get(_handle, key.ToBits())->Value;
    }

    T IReadOnlyDictionary<SlotKey<T>, T>.this[SlotKey<T> key] => this[key];

    /// <summary>Creates an empty map.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSlotMap<T> New(IAllocator allocator) => new(Handle.New(allocator, Kind.DynamicSlotMap));

    /// <summary>Creates an empty map with room for <paramref name="capacity"/> values.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSlotMap<T> WithCapacity(IAllocator allocator, long capacity) =>
        Create(allocator, capacity, orThrow: true);

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(IAllocator allocator, long capacity, out DynamicSlotMap<T> map) =>
        (map = Create(allocator, capacity, orThrow: false)).IsAlive;

    /// <summary>Creates an empty map whose keys depend only on the seed and on the calls that follow.</summary>
    /// <remarks>Maps with the same seed accept each other's keys, so give each map of a program its own.</remarks>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicSlotMap<T> WithSeed(IAllocator allocator, int seed, long capacity = 0)
    {
        DynamicSlotMap<T> map = WithCapacity(allocator, capacity);
        SlotHeader.Of(map._handle)->Floor = SlotHeader.FloorFor(seed);
        return map;
    }

    /// <summary>Stores a value, and returns a key that the map has never given out before.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Keep)]
    public SlotKey<T> Add(T value)
    {
        SlotStore<T>.Slot* slot = SlotStore<T>.Add(_handle, orThrow: true);
        var key = SlotKey<T>.FromBits(slot->Key);
        slot->Value = value;
        return key;
    }

    /// <summary>Like <see cref="Add"/>, but returns false when out of memory.</summary>
    public bool TryAdd(T value, out SlotKey<T> key)
    {
        SlotStore<T>.Slot* slot = SlotStore<T>.Add(_handle, orThrow: false);
        key = slot == null ? default : SlotKey<T>.FromBits(slot->Key);
        if (slot != null)
            slot->Value = value;
        return slot != null;
    }

    /// <summary>Whether the key names a value of this map.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public bool ContainsKey(SlotKey<T> key) => SlotStore<T>.Find(_handle, key.ToBits()) != null;

    /// <summary>Reads the key's value, or returns false if it has none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public bool TryGet(SlotKey<T> key, out T value) => TryRead(SlotStore<T>.Find(_handle, key.ToBits()), out value);

    /// <summary>The key's value by reference, or a null reference (see <c>Unsafe.IsNullRef</c>).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.Find)]
    public ref T GetValueRefOrNullRef(SlotKey<T> key)
    {
        SlotStore<T>.Slot* slot = SlotStore<T>.Find(_handle, key.ToBits());
        return ref Unsafe.AsRef<T>(slot == null ? null : &slot->Value);
    }

    /// <summary>Finds the live key with this <see cref="SlotKey{T}.Index"/>, if there is one.</summary>
    [Does(Effect.Read)]
    public bool TryGetKey(int index, out SlotKey<T> key)
    {
        SlotHeader* header = SlotHeader.Of(_handle);
        bool found = (uint)index < (uint)header->Used && SlotStore<T>.At(header->Directory, index)->IsFull;
        key = found ? SlotKey<T>.FromBits(SlotStore<T>.At(header->Directory, index)->Key) : default;
        return found;
    }

    /// <summary>Removes and disposes the key's value. Tells whether there was one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining), Does(Effect.RemoveAt)]
    public bool Remove(SlotKey<T> key)
    {
        SlotStore<T>.Slot* slot = SlotStore<T>.Detach(_handle, key.ToBits());
        if (Core.TypeTraits<T>.IsDisposable && slot != null)
            Owned.Dispose(slot->Value);
        return slot != null;
    }

    /// <summary>Like <see cref="Remove(SlotKey{T})"/>, but hands the value to the caller, undisposed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Remove(SlotKey<T> key, out T value) => TryRead(SlotStore<T>.Detach(_handle, key.ToBits()), out value);

    /// <summary>Makes room for <paramref name="capacity"/> values in all, and returns the new capacity.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Read)]
    public long EnsureCapacity(long capacity)
    {
        Handle handle = _handle;
        SlotStore<T>.TryReserve(handle, capacity, orThrow: true);
        return SlotHeader.Of(handle)->Capacity;
    }

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) => SlotStore<T>.TryReserve(_handle, capacity, orThrow: false);

    /// <summary>Gives back the blocks after the last one that holds a value. No value moves.</summary>
    [Does(Effect.Read)]
    public void TrimExcess() => SlotStore<T>.TrimExcess(_handle);

    /// <summary>Removes all values, and disposes what is disposable. Their keys die. The capacity stays.</summary>
    [Does(Effect.Clear)]
    public void Clear() => SlotStore<T>.Clear(_handle);

    /// <summary>Frees the map, and disposes what is disposable. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(SlotStore<T>.Empty);

    /// <summary>The type, and the count or the reason why there is none.</summary>
    public override string ToString() => _handle.Describe($"DynamicSlotMap<{typeof(T).Name}>");

    bool IReadOnlyDictionary<SlotKey<T>, T>.TryGetValue(SlotKey<T> key, out T value) => TryGet(key, out value);

    private static DynamicSlotMap<T> Create(IAllocator allocator, long capacity, bool orThrow) =>
        new(Handle.New(allocator, Kind.DynamicSlotMap, null, capacity, &SlotStore<T>.TryReserve, orThrow));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryRead(SlotStore<T>.Slot* slot, out T value)
    {
        value = slot == null ? default : slot->Value;
        return slot != null;
    }
}

/// <summary>A debugger fills in a proxy's type parameters from the container's, so this needs its own.</summary>
internal sealed class SlotMapDebugView<T>(IEnumerable<KeyValuePair<SlotKey<T>, T>> map)
    : ContainerDebugView<KeyValuePair<SlotKey<T>, T>>(map);
