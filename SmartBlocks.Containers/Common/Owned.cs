namespace SmartBlocks.Containers.Storage;

/// <summary>Disposes elements that have left their container. Does nothing for types that are not disposable.</summary>
internal static unsafe class Owned
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Dispose<T>(T value) where T : unmanaged
    {
        if (typeof(T) == typeof(Utf8String))
            Unsafe.As<T, Utf8String>(ref value).Dispose();
        else if (typeof(T) == typeof(DynamicString))
            Unsafe.As<T, DynamicString>(ref value).Dispose();
        else if (TypeTraits<T>.IsDisposable)
            Elements<T>.DisposeOne(value);
    }

    /// <summary>
    /// Keeps the first exception in <paramref name="failure"/>, so that the caller can finish its work.
    /// </summary>
    public static void Dispose<T>(T value, ref ExceptionDispatchInfo? failure) where T : unmanaged
    {
        try
        {
            Dispose(value);
        }
        catch (Exception exception)
        {
            failure ??= ExceptionDispatchInfo.Capture(exception);
        }
    }

    /// <summary>Disposes the chosen parts of an entry, even if one throws, and returns the first failure.</summary>
    public static ExceptionDispatchInfo? DisposeParts<TKey, TValue>(
        TKey key, bool dropsKey, TValue value, bool dropsValue) where TKey : unmanaged where TValue : unmanaged
    {
        ExceptionDispatchInfo? failure = null;
        if (dropsKey)
            Dispose(key, ref failure);
        if (dropsValue)
            Dispose(value, ref failure);
        return failure;
    }

    public static void DisposeRange<T>(Block<byte> buffer, long start, long count) where T : unmanaged
    {
        if (TypeTraits<T>.IsDisposable && count != 0 && buffer.IsAlive)
            buffer.Slice(start * sizeof(T), count * sizeof(T)).Cast<T>().Clear();
    }

    /// <summary>Stores a value, and disposes the one it replaces unless that is the very same.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Overwrite<T>(T* slot, T value) where T : unmanaged
    {
        T old = *slot;
        *slot = value;
        if (TypeTraits<T>.IsDisposable && !AreSame(old, value))
            Dispose(old);
    }

    public static bool AreSame<T>(T left, T right) where T : unmanaged =>
        new ReadOnlySpan<byte>(&left, sizeof(T)).SequenceEqual(new ReadOnlySpan<byte>(&right, sizeof(T)))
        || Padding<T>.IsAllThatDiffers(left, right);
}
