namespace SmartBlocks;

/// <summary>Creates a <see cref="Pending{T}"/>.</summary>
public static class Pending
{
    /// <summary>Takes charge of <paramref name="value"/>. Keep the result in a <c>using var</c> local.</summary>
    [Does(Effect.Keep)]
    public static Pending<T> Of<T>(T value) where T : IDisposable => new(value);
}

/// <summary>
/// A value that is disposed at the end of a <c>using</c>, unless it was handed on. With it, a method that builds
/// something and throws half way leaks nothing.
/// </summary>
/// <remarks>
/// <code>
/// using var pending = Pending.Of(allocator.Allocate&lt;byte&gt;(length));
/// stream.ReadExactly(pending.Value.Span);
/// return pending.HandOn();
/// </code>
/// Do not copy it or pass it by value: a copy does not learn that the original was handed on.
/// </remarks>
/// <typeparam name="T">A block, a container or anything else that is disposable.</typeparam>
public readonly struct Pending<T> : IDisposable where T : IDisposable
{
    // The struct is readonly so that the compiler never calls a member on a hidden copy. Both fields change even so.
    private readonly T _value;
    private readonly bool _isHeld;

    internal Pending(T value)
    {
        _value = value;
        _isHeld = true;
    }

    /// <summary>The value, by reference, so that a block can be resized and a struct filled in.</summary>
    /// <exception cref="InvalidOperationException">It was handed on or disposed.</exception>
    [UnscopedRef]
    public ref T Value
    {
        get
        {
            if (!_isHeld)
                ThrowNotHeld();
            return ref Unsafe.AsRef(in _value);
        }
    }

    /// <summary>Returns the value, which is now the caller's to dispose.</summary>
    /// <exception cref="InvalidOperationException">It was handed on or disposed.</exception>
    [Does(Effect.Free | Effect.HandOn)]
    public T HandOn()
    {
        T value = Value;
        Unsafe.AsRef(in _isHeld) = false;
        return value;
    }

    /// <summary>Disposes the value, once, unless it was handed on or is null.</summary>
    public void Dispose()
    {
        if (!_isHeld)
            return;
        Unsafe.AsRef(in _isHeld) = false;

        // Testing a struct for null would box it in code that is not optimised.
        if (typeof(T).IsValueType || _value is not null)
            Unsafe.AsRef(in _value).Dispose();
    }

    [DoesNotReturn]
    private static void ThrowNotHeld() => throw new InvalidOperationException(
        $"The pending {typeof(T).Name} was already handed on or disposed, or did not come from Pending.Of.");
}
