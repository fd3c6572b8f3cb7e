namespace SmartBlocks.Core;

/// <summary>Facts about a type that should cost nothing at run time.</summary>
internal static class TypeTraits<T>
{
#if NET
    // Both the JIT and the AOT compiler fold this to a constant.
    public static bool IsDisposable
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(IDisposable).IsAssignableFrom(typeof(T));
    }
#else
    public static readonly bool IsDisposable = typeof(IDisposable).IsAssignableFrom(typeof(T));
#endif
}
