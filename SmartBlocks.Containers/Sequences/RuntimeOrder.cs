namespace SmartBlocks.Containers.Storage;

/// <summary>The default order of a type that the runtime compares itself; for the common ones, branch-free.</summary>
internal readonly struct RuntimeOrder<T> : IOrder<T> where T : unmanaged
{
    private static readonly bool s_applies = IsPlain(typeof(T));

    /// <summary>Whether the type is such a one, so that neither its order nor its equality runs user code.</summary>
    public static bool Applies
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Traits<T>.IsScalar || s_applies;
    }

    public bool RunsUserCode => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Compare(T left, T right) => Comparer<T>.Default.Compare(left, right);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsLess(T left, T right) =>
        Traits<T>.IsScalar ? default(ScalarOrder<T>).IsLess(left, right) : IsOtherLess(left, right);

    private static bool IsPlain(Type type)
    {
        if (!type.IsGenericType)
        {
            return type.IsPrimitive || type.IsEnum || type == typeof(decimal) || type == typeof(Guid)
                || type == typeof(DateTime) || type == typeof(DateTimeOffset) || type == typeof(TimeSpan);
        }

        Type open = type.GetGenericTypeDefinition();
        return (open == typeof(ValueTuple<,>) || open == typeof(ValueTuple<,,>) || open == typeof(ValueTuple<,,,>))
            && Array.TrueForAll(type.GetGenericArguments(), IsPlain);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsOtherLess(T left, T right)
    {
        if (typeof(T) == typeof((int, int)))
            return IsPairLess(As<(int, int)>(left), As<(int, int)>(right));
        if (typeof(T) == typeof((long, int)))
            return IsPairLess(As<(long, int)>(left), As<(long, int)>(right));
        if (typeof(T) == typeof((int, long)))
            return IsPairLess(As<(int, long)>(left), As<(int, long)>(right));
        if (typeof(T) == typeof((long, long)))
            return IsPairLess(As<(long, long)>(left), As<(long, long)>(right));
        if (typeof(T) == typeof((double, int)))
            return IsRealPairLess(As<(double, int)>(left), As<(double, int)>(right));
        if (typeof(T) == typeof((double, long)))
            return IsRealPairLess(As<(double, long)>(left), As<(double, long)>(right));
        if (typeof(T) == typeof((float, int)))
            return IsRealPairLess(As<(float, int)>(left), As<(float, int)>(right));
        return Comparer<T>.Default.Compare(left, right) < 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPairLess((long First, long Second) left, (long First, long Second) right) =>
        (left.First < right.First) | ((left.First == right.First) & (left.Second < right.Second));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsRealPairLess((double First, long Second) left, (double First, long Second) right) =>
        default(ScalarOrder<double>).IsLess(left.First, right.First)
        | (!default(ScalarOrder<double>).IsLess(right.First, left.First) & (left.Second < right.Second));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TOther As<TOther>(T value) => Unsafe.As<T, TOther>(ref value);
}
