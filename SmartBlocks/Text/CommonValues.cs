namespace SmartBlocks.Text;

/// <summary>
/// Formats the common value types by name, because a call through an interface boxes until the JIT has optimised it,
/// and on some runtimes always.
/// </summary>
internal static class CommonValues
{
    /// <summary>Enough for <see cref="TryFormatPlainly"/>.</summary>
    public const int PlainRoom = 40;

    /// <summary>
    /// Formats some values without a format, in the invariant culture, straight to UTF-8. That text is always ASCII,
    /// which the runtime's UTF-8 formatters get right.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryFormatPlainly<T>(T value, Span<byte> to, out int length)
    {
#if NET
        IFormatProvider invariant = System.Globalization.CultureInfo.InvariantCulture;
        if (typeof(T) == typeof(Guid))
            return Unsafe.As<T, Guid>(ref value).TryFormat(to, out length);
        if (typeof(T) == typeof(DateTime))
            return Unsafe.As<T, DateTime>(ref value).TryFormat(to, out length, default, invariant);
        if (typeof(T) == typeof(double))
            return Unsafe.As<T, double>(ref value).TryFormat(to, out length, default, invariant);
#endif
        length = 0;
        return false;
    }

    /// <summary>False for any other type, and where the text does not fit.</summary>
    public static bool TryFormat<T>(T value, Span<char> to, out int length, string? format, IFormatProvider provider)
    {
        if (typeof(T) == typeof(int))
            return Unsafe.As<T, int>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(long))
            return Unsafe.As<T, long>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(double))
            return Unsafe.As<T, double>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(float))
            return Unsafe.As<T, float>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(uint))
            return Unsafe.As<T, uint>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(ulong))
            return Unsafe.As<T, ulong>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(short))
            return Unsafe.As<T, short>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(ushort))
            return Unsafe.As<T, ushort>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(byte))
            return Unsafe.As<T, byte>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(sbyte))
            return Unsafe.As<T, sbyte>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(decimal))
            return Unsafe.As<T, decimal>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(DateTime))
            return Unsafe.As<T, DateTime>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(DateTimeOffset))
            return Unsafe.As<T, DateTimeOffset>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(TimeSpan))
            return Unsafe.As<T, TimeSpan>(ref value).TryFormat(to, out length, format, provider);
        if (typeof(T) == typeof(Guid))
            return Unsafe.As<T, Guid>(ref value).TryFormat(to, out length, format);
        if (typeof(T) == typeof(bool))
            return Unsafe.As<T, bool>(ref value).TryFormat(to, out length);

        length = 1;
        if (typeof(T) == typeof(char))
            to[0] = Unsafe.As<T, char>(ref value);
        return typeof(T) == typeof(char);
    }
}
