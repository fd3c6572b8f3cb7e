using SmartBlocks.Containers.Concurrent;

namespace SmartBlocks.Containers;

/// <summary>
/// Keeps one value of a <see cref="ConcurrentMap{TKey, TValue}"/> alive and unchanged until it is disposed. It can be
/// held across an <c>await</c>. A lease that is never disposed leaks that value, and nothing else.
/// </summary>
/// <typeparam name="T">The type of the value.</typeparam>
[Does(Effect.Lend)]
public sealed unsafe class Lease<T> : IDisposable where T : unmanaged
{
    private readonly Pin _pin;
    private readonly T _value;
    private SharedTable? _table;

    /// <summary>The caller is a reader of the box, which is null for a plain value.</summary>
    internal Lease(SharedTable table, SharedBox* box, T value)
    {
        (_table, _value) = (table, value);
        if (box == null)
            return;
        Interlocked.Increment(ref box->References);
        Interlocked.Increment(ref box->Leases);
        _pin = new Pin(box, Pin.Counted);
    }

    /// <summary>The value, for reading. Do not change or dispose it, nor keep a copy of it beyond the lease.</summary>
    /// <exception cref="ObjectDisposedException">The lease is disposed.</exception>
    public ref readonly T Value
    {
        get
        {
            ObjectDisposedException.ThrowIf(Volatile.Read(ref _table) is null, this);
            return ref _value;
        }
    }

    /// <summary>
    /// Ends the lease, and disposes the value if the map has let go of it. It does nothing a second time.
    /// </summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref _table, null) is not { } table || !_pin.IsAlive)
            return;
        Interlocked.Decrement(ref _pin.Box->Leases);
        table.Unpin(_pin);
    }
}
