namespace SmartBlocks.Core;

/// <summary>Facts about a type that should cost nothing at run time.</summary>
internal static class TypeTraits<T>
{
    /// <summary>Whether two values are equal exactly when their 1, 2, 4 or 8 bytes are.</summary>
    public static bool IsInteger
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => IsScalar && typeof(T) != typeof(float) && typeof(T) != typeof(double);
    }

#if NET
    // Both the JIT and the AOT compiler fold these to constants.
    public static bool IsDisposable
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(IDisposable).IsAssignableFrom(typeof(T));
    }

    public static bool IsEquatable
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(IEquatable<T>).IsAssignableFrom(typeof(T));
    }

    public static bool IsScalar
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(T).IsPrimitive || typeof(T).IsEnum;
    }
#else
    public static readonly bool IsDisposable = typeof(IDisposable).IsAssignableFrom(typeof(T));
    public static readonly bool IsEquatable = typeof(IEquatable<T>).IsAssignableFrom(typeof(T));
    public static readonly bool IsScalar = typeof(T).IsPrimitive || typeof(T).IsEnum;
#endif
}
