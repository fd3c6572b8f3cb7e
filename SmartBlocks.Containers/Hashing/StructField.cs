namespace SmartBlocks.Containers.Hashing;

/// <summary>A part of a plain struct: a number or a pointer, or else a value with an equality of its own.</summary>
internal sealed unsafe class StructField
{
    private readonly int _offset;
    private readonly int _size;
    private readonly bool _isReal;
    private readonly Rule? _rule;
    private readonly bool _isHashed;

    public StructField(int offset, int size, Type type)
    {
        (_offset, _size, _isReal) = (offset, size, type == typeof(float) || type == typeof(double));
        _rule = type.IsPrimitive || type.IsEnum || !type.IsValueType ? null : RuleFor(type, out _isHashed);
    }

    /// <summary>Whether a type is a struct that is equal just when the fields that it declares are.</summary>
    public static bool IsPlain(Type type) => type.IsValueType && !OverridesEquals(type) && !StructParts.IsBuffer(type);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool AreEqual(byte* left, byte* right) =>
        _rule?.AreEqual(left + _offset, right + _offset) ?? Read(left + _offset) == Read(right + _offset);

    /// <summary>A word that is the same for equal fields, and seldom for others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Digest(byte* value) =>
        _rule is null ? Read(value + _offset) : _isHashed ? _rule.HashOf(value + _offset) : 0;

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "Structs keep their overrides.")]
    private static bool OverridesEquals(Type type) =>
        type.GetMethod(nameof(Equals), [typeof(object)])?.DeclaringType != typeof(ValueType);

    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = "Fields are listed only where there is a JIT.")]
    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "Structs keep their overrides.")]
    [UnconditionalSuppressMessage("Trimming", "IL2071", Justification = "A struct needs no constructor.")]
    [UnconditionalSuppressMessage("Trimming", "IL2076", Justification = "A struct needs no constructor.")]
    private static Rule RuleFor(Type type, out bool isHashed)
    {
        // Without a GetHashCode to go with its Equals, equal values may hash differently.
        Type inner = Nullable.GetUnderlyingType(type) ?? type;
        isHashed = !OverridesEquals(inner)
            || inner.GetMethod(nameof(GetHashCode), [])?.DeclaringType != typeof(ValueType);
        return (Rule)Activator.CreateInstance(inner == type
            ? typeof(ValueRule<>).MakeGenericType(type)
            : typeof(NullableRule<>).MakeGenericType(inner))!;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong Read(byte* at) => _size switch
    {
        4 => _isReal ? Hash.Canonical(Unsafe.ReadUnaligned<float>(at)) : Unsafe.ReadUnaligned<uint>(at),
        8 => _isReal ? Hash.Canonical(Unsafe.ReadUnaligned<double>(at)) : Unsafe.ReadUnaligned<ulong>(at),
        2 => Unsafe.ReadUnaligned<ushort>(at),
        _ => *at,
    };

    private abstract class Rule
    {
        public abstract bool AreEqual(byte* left, byte* right);

        public abstract ulong HashOf(byte* value);
    }

    // A field that is a default string is fine in a key, though it is no key itself.
    private sealed class ValueRule<T> : Rule where T : unmanaged
    {
        public static ulong HashOf(T value) =>
            typeof(T) == typeof(DynamicString) ? (uint)value.GetHashCode() : Equality<T>.HashOf(value);

        public override bool AreEqual(byte* left, byte* right) =>
            Equality<T>.AreEqual(Unsafe.ReadUnaligned<T>(left), Unsafe.ReadUnaligned<T>(right));

        public override ulong HashOf(byte* value) => HashOf(Unsafe.ReadUnaligned<T>(value));
    }

    private sealed class NullableRule<T> : Rule where T : unmanaged
    {
        public override bool AreEqual(byte* left, byte* right)
        {
            T? one = Unsafe.ReadUnaligned<T?>(left), other = Unsafe.ReadUnaligned<T?>(right);
            return one.HasValue && other.HasValue
                ? Equality<T>.AreEqual(one.Value, other.Value)
                : one.HasValue == other.HasValue;
        }

        public override ulong HashOf(byte* value) =>
            Unsafe.ReadUnaligned<T?>(value) is { } present ? ValueRule<T>.HashOf(present) : 0;
    }
}
