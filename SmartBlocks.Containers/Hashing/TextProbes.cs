namespace SmartBlocks.Containers.Hashing;

/// <summary>What the probes need of a <see cref="Utf8String"/> or a <see cref="DynamicString"/>.</summary>
internal static unsafe class TextKey<TKey> where TKey : unmanaged
{
    public static bool IsUtf8String
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => typeof(TKey) == typeof(Utf8String);
    }

    /// <summary>The bytes of a key that lies in native memory or on the stack. It throws if they are gone.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte* BytesOf(in TKey key, out long length)
    {
        if (IsUtf8String)
            return Unsafe.As<TKey, Utf8String>(ref Unsafe.AsRef(in key)).Open(out length);
        length = Unsafe.As<TKey, DynamicString>(ref Unsafe.AsRef(in key)).Handle.Open(out byte* bytes)->Count;
        return bytes;
    }

    /// <summary>The key as words. False only if it does not have the length that is wanted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryPack(in TKey key, int wanted, out ShortText text)
    {
        if (IsUtf8String && Unsafe.As<TKey, Utf8String>(ref Unsafe.AsRef(in key)).IsInline)
        {
            text = Unsafe.As<TKey, Utf8String>(ref Unsafe.AsRef(in key)).Words;
            return true;
        }

        byte* bytes = BytesOf(in key, out long length);
        text = length == wanted ? ShortText.Of(ref *bytes, wanted) : default;
        return length == wanted;
    }

    /// <summary>A <see cref="Utf8String"/> that holds its text itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TKey Inline(in ShortText text)
    {
        Utf8String key = new(text);
        return Unsafe.As<Utf8String, TKey>(ref key);
    }

    /// <summary>A new key with these bytes, or false when out of memory.</summary>
    public static bool TryCopy(IAllocator allocator, ReadOnlySpan<byte> utf8, bool orThrow, out TKey key)
    {
        key = default;
        if (IsUtf8String)
            return Utf8String.TryNew(allocator, utf8, orThrow, out Unsafe.As<TKey, Utf8String>(ref key));

        ref DynamicString copy = ref Unsafe.As<TKey, DynamicString>(ref key);
        if (orThrow)
            copy = DynamicString.New(allocator, utf8);
        else if (DynamicString.TryWithCapacity(allocator, utf8.Length, out copy))
            copy.Append(utf8);
        else
            return false;
        return true;
    }
}

/// <summary>Short text that stands for a string with the same content.</summary>
internal readonly struct ShortProbe<TKey>(ShortText text) : IHashedProbe<TKey> where TKey : unmanaged
{
    public bool RunsUserCode => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Hash.Of(text);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(in TKey key) =>
        TextKey<TKey>.TryPack(in key, text.Length, out ShortText other) && other.IsSameAs(text);
}

/// <summary>Short ASCII text in upper case, which stands for a string that differs only in case.</summary>
internal readonly struct UpperProbe<TKey>(ShortText upper) : IHashedProbe<TKey> where TKey : unmanaged
{
    public bool RunsUserCode => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Hash.Of((uint)IgnoreCaseComparer.HashCodeOf(upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(in TKey key) => TextKey<TKey>.TryPack(in key, upper.Length, out ShortText other)
        && other.IsAscii && IgnoreCaseComparer.FlipCase(other, 'a').IsSameAs(upper);
}

/// <summary>Pinned UTF-8 of 32 bytes or more, which stands for a string with the same content.</summary>
internal readonly unsafe struct LongProbe<TKey>(byte* text, int length) : IHashedProbe<TKey> where TKey : unmanaged
{
    public bool RunsUserCode => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Hash.OfLong(text, length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(in TKey key)
    {
        byte* bytes = TextKey<TKey>.BytesOf(in key, out long count);
        return count == length && new ReadOnlySpan<byte>(text, length).SequenceEqual(new(bytes, length));
    }
}

/// <summary>Pinned UTF-8 that stands for any string that a comparer takes to be the same.</summary>
internal readonly unsafe struct TextComparerProbe<TKey>(byte* text, int length, TextComparer comparer)
    : IHashedProbe<TKey> where TKey : unmanaged
{
    public bool RunsUserCode => true;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong GetHash() => Hash.Of((uint)comparer.GetHashCode(new ReadOnlySpan<byte>(text, length)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Matches(in TKey key)
    {
        // Short text lies in the key itself, and the comparer may free the table.
        TKey copy = key;
        byte* bytes = TextKey<TKey>.BytesOf(in copy, out long count);
        return comparer.Equals(new ReadOnlySpan<byte>(bytes, Fail.UnlessInt32(count)), new(text, length));
    }
}
