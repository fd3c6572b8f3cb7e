#if !NET
// Members that netstandard2.1 lacks, under their .NET names.
namespace System
{
    internal static class NetStandardExtensions
    {
        extension(ArgumentNullException)
        {
            public static void ThrowIfNull(
                [NotNull] object? argument, [CallerArgumentExpression(nameof(argument))] string? name = null)
            {
                if (argument is null)
                    throw new ArgumentNullException(name);
            }
        }

        extension(ArgumentOutOfRangeException)
        {
            public static void ThrowIfNegative(
                long value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
                ThrowIfLessThan(value, 0, name);

            public static void ThrowIfNegativeOrZero(
                long value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
                ThrowIfLessThan(value, 1, name);

            public static void ThrowIfLessThan(
                long value, long other, [CallerArgumentExpression(nameof(value))] string? name = null)
            {
                if (value < other)
                    throw new ArgumentOutOfRangeException(name, value, $"{name} must be at least {other}.");
            }

            public static void ThrowIfGreaterThan(
                long value, long other, [CallerArgumentExpression(nameof(value))] string? name = null)
            {
                if (value > other)
                    throw new ArgumentOutOfRangeException(name, value, $"{name} must be at most {other}.");
            }
        }

        extension(ObjectDisposedException)
        {
            public static void ThrowIf([DoesNotReturnIf(true)] bool condition, object instance)
            {
                if (condition)
                    throw new ObjectDisposedException(instance.GetType().FullName);
            }
        }
    }
}

namespace System.Numerics
{
    internal static class BitOperations
    {
        public static int PopCount(ulong value)
        {
            value -= (value >> 1) & 0x5555555555555555;
            value = (value & 0x3333333333333333) + ((value >> 2) & 0x3333333333333333);
            value = (value + (value >> 4)) & 0x0F0F0F0F0F0F0F0F;
            return (int)((value * 0x0101010101010101) >> 56);
        }

        public static int TrailingZeroCount(ulong value) => PopCount(~value & (value - 1));

        public static int TrailingZeroCount(uint value) => PopCount(~value & (value - 1));

        public static int LeadingZeroCount(ulong value) => value == 0 ? 64 : 63 - Log2(value);

        public static int Log2(ulong value)
        {
            for (int shift = 1; shift < 64; shift <<= 1)
                value |= value >> shift;
            return PopCount(value >> 1);
        }
    }
}
#endif
