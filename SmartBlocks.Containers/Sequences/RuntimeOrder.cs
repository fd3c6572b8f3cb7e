using System.Buffers.Binary;

namespace SmartBlocks.Containers.Storage;

/// <summary>The default order of a type that the runtime compares itself; for the common ones, branch-free.</summary>
internal readonly struct RuntimeOrder<T> : IOrder<T> where T : unmanaged
{
    private static readonly bool s_applies = IsPlain(typeof(T));

    /// <summary>Whether the type is such a one, so that neither its order nor its equality runs user code.</summary>
    public static bool Applies
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TypeTraits<T>.IsScalar || s_applies;
    }

    /// <summary>Whether it is a number, an enum, a common pair of numbers or a <see cref="Guid"/>.</summary>
    public static bool IsCommon
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => TypeTraits<T>.IsScalar || typeof(T) == typeof(Guid)
            || typeof(T) == typeof((int, int)) || typeof(T) == typeof((int, long))
            || typeof(T) == typeof((long, int)) || typeof(T) == typeof((long, long))
            || typeof(T) == typeof((float, int)) || typeof(T) == typeof((double, int))
            || typeof(T) == typeof((double, long));
    }

    public bool RunsUserCode => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Compare(T left, T right) => typeof(T) == typeof(Guid)
        ? IsOtherLess(left, right) ? -1 : IsOtherLess(right, left) ? 1 : 0
        : Comparer<T>.Default.Compare(left, right);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsLess(T left, T right) =>
        TypeTraits<T>.IsScalar ? IsScalarLess(left, right) : IsOtherLess(left, right);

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

    /// <summary>The order of numbers and enums.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsScalarLess(T left, T right)
    {
        if (typeof(T) == typeof(int))
            return As<int>(left) < As<int>(right);
        if (typeof(T) == typeof(long))
            return As<long>(left) < As<long>(right);
        if (typeof(T) == typeof(uint))
            return As<uint>(left) < As<uint>(right);
        if (typeof(T) == typeof(ulong))
            return As<ulong>(left) < As<ulong>(right);

        // NaN comes before every number.
        if (typeof(T) == typeof(double))
            return !(As<double>(left) >= As<double>(right)) & !double.IsNaN(As<double>(right));
        if (typeof(T) == typeof(float))
            return !(As<float>(left) >= As<float>(right)) & !float.IsNaN(As<float>(right));
        return Comparer<T>.Default.Compare(left, right) < 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsOtherLess(T left, T right)
    {
        if (typeof(T) == typeof((int, int)))
            return Join(As<(int, int)>(left)) < Join(As<(int, int)>(right));
        if (typeof(T) == typeof((long, int)))
            return IsPairLess(As<(long, int)>(left), As<(long, int)>(right));
        if (typeof(T) == typeof((int, long)))
            return IsPairLess(As<(int, long)>(left), As<(int, long)>(right));
        if (typeof(T) == typeof((long, long)))
            return IsPairLess(As<(long, long)>(left), As<(long, long)>(right));
        if (typeof(T) == typeof((double, int)))
            return IsPairLess(As<(double, int)>(left), As<(double, int)>(right));
        if (typeof(T) == typeof((double, long)))
            return IsPairLess(As<(double, long)>(left), As<(double, long)>(right));
        if (typeof(T) == typeof((float, int)))
            return IsPairLess(As<(float, int)>(left), As<(float, int)>(right));
        if (typeof(T) == typeof(Guid))
            return IsPairLess(Halves(left), Halves(right));
        return Comparer<T>.Default.Compare(left, right) < 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPairLess<TFirst, TSecond>((TFirst, TSecond) left, (TFirst, TSecond) right)
        where TFirst : unmanaged where TSecond : unmanaged =>
        RuntimeOrder<TFirst>.IsScalarLess(left.Item1, right.Item1)
        | (!RuntimeOrder<TFirst>.IsScalarLess(right.Item1, left.Item1)
            & RuntimeOrder<TSecond>.IsScalarLess(left.Item2, right.Item2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Join((int High, int Low) pair) => ((long)pair.High << 32) | (uint)(pair.Low ^ int.MinValue);

    // A Guid is ordered by its fields, all unsigned: one of four bytes, two of two, and eight of one.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (ulong, ulong) Halves(T guid)
    {
        ref byte bytes = ref Unsafe.As<T, byte>(ref guid);
        ulong front = Unsafe.ReadUnaligned<ulong>(ref bytes);
        ulong back = Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref bytes, 8));
        return BitConverter.IsLittleEndian
            ? ((front << 32) | ((front >> 16) & 0xFFFF_0000) | (front >> 48), BinaryPrimitives.ReverseEndianness(back))
            : (front, back);
    }

    private static TOther As<TOther>(T value) => Unsafe.As<T, TOther>(ref value);
}
