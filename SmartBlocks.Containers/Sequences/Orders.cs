namespace SmartBlocks.Containers.Storage;

/// <summary>An order that generic code is compiled for.</summary>
internal interface IOrder<T> where T : unmanaged
{
    /// <summary>Whether <see cref="IsLess"/> may throw or look at the container, which must then be whole.</summary>
    bool RunsUserCode { get; }

    bool IsLess(T left, T right);

    int Compare(T left, T right);
}

/// <summary>The type's own order. It throws if that changed or killed the container, as those below do.</summary>
internal readonly struct OwnOrder<T>(Guard guard) : IOrder<T> where T : unmanaged
{
    public bool RunsUserCode => true;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsLess(T left, T right) => Compare(left, right) < 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Compare(T left, T right) => guard.Compare(left, right);
}

/// <summary>A comparer, or the type's own order for null.</summary>
internal readonly struct ComparerOrder<T>(Guard guard, IComparer<T>? comparer) : IOrder<T> where T : unmanaged
{
    public bool RunsUserCode => true;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsLess(T left, T right) => Compare(left, right) < 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Compare(T left, T right) => guard.Compare(comparer, left, right);
}

/// <summary>A delegate.</summary>
internal readonly struct ComparisonOrder<T>(Guard guard, Comparison<T> comparison) : IOrder<T> where T : unmanaged
{
    public bool RunsUserCode => true;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsLess(T left, T right) => Compare(left, right) < 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Compare(T left, T right) => guard.After(comparison(left, right));
}

internal static class OrderExtensions
{
    /// <summary>1 or 0, without a branch.</summary>
    public static long ToBit(this bool value) => Unsafe.As<bool, byte>(ref value);
}
