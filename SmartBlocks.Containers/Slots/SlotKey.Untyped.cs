namespace SmartBlocks.Containers;

/// <summary>A <see cref="SlotKey{T}"/> that does not name the type of its value. The default key names none.</summary>
/// <remarks>
/// The runtime cannot load two structs that each name the other as a type argument, so link one of them by this key.
/// </remarks>
public readonly partial struct SlotKey : IEquatable<SlotKey>, IComparable<SlotKey>
{
    // The generation above the index.
    private readonly ulong _bits;

    private SlotKey(ulong bits) => _bits = bits;

    /// <inheritdoc cref="SlotKey{T}.Index"/>
    public int Index => (int)_bits;

    /// <summary>Whether this is the default key. Ask the map whether another key is still alive.</summary>
    public bool IsNone => _bits == 0;

    private ulong Rank => (_bits << 32) | (_bits >> 32);

    /// <summary>Whether both are the same key.</summary>
    public static bool operator ==(SlotKey left, SlotKey right) => left._bits == right._bits;

    /// <summary>Whether they are different keys.</summary>
    public static bool operator !=(SlotKey left, SlotKey right) => left._bits != right._bits;

    /// <summary>Compares the indices, and then the ages.</summary>
    public static bool operator <(SlotKey left, SlotKey right) => left.Rank < right.Rank;

    /// <summary>Compares the indices, and then the ages.</summary>
    public static bool operator <=(SlotKey left, SlotKey right) => left.Rank <= right.Rank;

    /// <summary>Compares the indices, and then the ages.</summary>
    public static bool operator >(SlotKey left, SlotKey right) => left.Rank > right.Rank;

    /// <summary>Compares the indices, and then the ages.</summary>
    public static bool operator >=(SlotKey left, SlotKey right) => left.Rank >= right.Rank;

    /// <summary>The key that <see cref="ToBits"/> gave. Any other number is safe, and most likely dead.</summary>
    public static SlotKey FromBits(ulong bits) => new(bits);

    /// <summary>The same key, for a map of <typeparamref name="T"/>. A map of other values refuses it.</summary>
    public SlotKey<T> As<T>() => SlotKey<T>.FromBits(_bits);

    /// <summary>The key as a number, to store or to send.</summary>
    public ulong ToBits() => _bits;

    /// <inheritdoc/>
    public bool Equals(SlotKey other) => _bits == other._bits;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is SlotKey other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => (int)_bits + ((int)(_bits >> 32) * -1_640_531_535);

    /// <inheritdoc/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CompareTo(SlotKey other) => (Rank > other.Rank ? 1 : 0) - (Rank < other.Rank ? 1 : 0);

    /// <summary>The index and the generation, as in <c>3:81724</c>, or <c>none</c>.</summary>
    public override string ToString() => IsNone ? "none" : $"{(uint)_bits}:{_bits >> 32}";
}
