namespace SmartBlocks.Containers;

/// <summary>Names a value in a <see cref="DynamicSlotMap{T}"/>, in 8 bytes. The default key names none.</summary>
/// <remarks>It owns nothing. Once its value is removed, it never names another. Keys are ordered by index.</remarks>
/// <typeparam name="T">The type of the value, which may itself hold such keys.</typeparam>
public readonly partial struct SlotKey<T> : IEquatable<SlotKey<T>>, IComparable<SlotKey<T>>
{
    // The generation above the index.
    private readonly ulong _bits;

    private SlotKey(ulong bits) => _bits = bits;

    /// <summary>
    /// The number of the value's slot, counted from 0. No two values have it at the same time, so it can index a list
    /// of further data.
    /// </summary>
    public int Index => (int)_bits;

    /// <summary>Whether this is the default key. Ask the map whether another key is still alive.</summary>
    public bool IsNone => _bits == 0;

    private SlotKey Untyped => this;

    /// <summary>The same key, without the type of its value.</summary>
    public static implicit operator SlotKey(SlotKey<T> key) => SlotKey.FromBits(key._bits);

    /// <inheritdoc cref="SlotKey.As{T}"/>
    public static explicit operator SlotKey<T>(SlotKey key) => key.As<T>();

    /// <summary>Whether both are the same key.</summary>
    public static bool operator ==(SlotKey<T> left, SlotKey<T> right) => left._bits == right._bits;

    /// <summary>Whether they are different keys.</summary>
    public static bool operator !=(SlotKey<T> left, SlotKey<T> right) => left._bits != right._bits;

    /// <summary>Compares the indices, and then the ages.</summary>
    public static bool operator <(SlotKey<T> left, SlotKey<T> right) => left.Untyped < right;

    /// <summary>Compares the indices, and then the ages.</summary>
    public static bool operator <=(SlotKey<T> left, SlotKey<T> right) => left.Untyped <= right;

    /// <summary>Compares the indices, and then the ages.</summary>
    public static bool operator >(SlotKey<T> left, SlotKey<T> right) => left.Untyped > right;

    /// <summary>Compares the indices, and then the ages.</summary>
    public static bool operator >=(SlotKey<T> left, SlotKey<T> right) => left.Untyped >= right;

    /// <summary>The key that <see cref="ToBits"/> gave. Any other number is safe, and most likely dead.</summary>
    public static SlotKey<T> FromBits(ulong bits) => new(bits);

    /// <summary>The key as a number, to store or to send.</summary>
    public ulong ToBits() => _bits;

    /// <inheritdoc/>
    public bool Equals(SlotKey<T> other) => _bits == other._bits;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is SlotKey<T> other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => Untyped.GetHashCode();

    /// <inheritdoc/>
    public int CompareTo(SlotKey<T> other) => Untyped.CompareTo(other);

    /// <summary>The index and the generation, as in <c>3:81724</c>, or <c>none</c>.</summary>
    public override string ToString() => Untyped.ToString();
}
