namespace SmartBlocks.Containers.Hashing;

/// <summary>The equality of <see cref="EqualityComparer{T}.Default"/>, without boxing and with a better hash.</summary>
internal static class Equality<T> where T : unmanaged
{
    /// <summary>Whether comparing or hashing may call a method that is neither the runtime's nor ours.</summary>
    public static bool RunsUserCode
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => !TypeTraits<T>.IsScalar && typeof(T) != typeof(TimeSpan) && typeof(T) != typeof(DateTime)
            && typeof(T) != typeof(Guid) && typeof(T) != typeof(DynamicString) && typeof(T) != typeof(Utf8String);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AreEqual(T left, T right)
    {
        if (TypeTraits<T>.IsInteger)
            return Bits(left) == Bits(right);
        if (typeof(T) == typeof(Guid))
            return ((Word(left, 0) ^ Word(right, 0)) | (Word(left, 1) ^ Word(right, 1))) == 0;
        if (typeof(T) == typeof(Utf8String))
            return Unsafe.As<T, Utf8String>(ref left).Equals(Unsafe.As<T, Utf8String>(ref right));
        return TypeTraits<T>.IsEquatable
            ? EqualityComparer<T>.Default.Equals(left, right)
            : PlainStruct<T>.AreEqual(left, right);
    }

    // GetHashCode folds the halves of 64-bit values together, so those that are common as keys are hashed whole.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong HashOf(T value)
    {
        if (TypeTraits<T>.IsInteger || typeof(T) == typeof(TimeSpan))
            return Hash.Of(Bits(value));
        if (typeof(T) == typeof(double))
            return Hash.Of(Hash.Canonical(Unsafe.As<T, double>(ref value)));
        if (typeof(T) == typeof(DateTime))
            return Hash.Of((ulong)Unsafe.As<T, DateTime>(ref value).Ticks);
        if (typeof(T) == typeof(Guid))
            return Hash.Of(Word(value, 0), Word(value, 1));
        if (typeof(T) == typeof(Utf8String))
            return Unsafe.As<T, Utf8String>(ref value).ContentHash;
        if (typeof(T) == typeof(DynamicString))
            return Unsafe.As<T, DynamicString>(ref value).ContentHash;
        return TypeTraits<T>.IsEquatable ? Hash.Of((uint)value.GetHashCode()) : PlainStruct<T>.HashOf(value);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Word(T value, int index) =>
        Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref Unsafe.As<T, byte>(ref value), index * sizeof(ulong)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Bits(T value) =>
        Unsafe.SizeOf<T>() == 8 ? Unsafe.As<T, ulong>(ref value)
        : Unsafe.SizeOf<T>() == 4 ? Unsafe.As<T, uint>(ref value)
        : Unsafe.SizeOf<T>() == 2 ? Unsafe.As<T, ushort>(ref value)
        : Unsafe.As<T, byte>(ref value);
}
