using SmartBlocks.Text;

namespace SmartBlocks.Containers;

/// <summary>
/// Growable UTF-8 text in an allocator's memory, compared by content. Bytes are stored as given; what is not valid
/// becomes U+FFFD on the way to or from UTF-16.
/// </summary>
/// <remarks>
/// A copy is the same string. After Dispose, or once its allocator takes the memory back, every copy throws
/// <see cref="ObjectDisposedException"/>. It is not thread-safe.
/// </remarks>
/// <example><code>
/// using var builder = DynamicString.New(alloc);
/// builder.Append($"order-{42:D6}");
/// </code></example>
[DebuggerDisplay("{DebuggerText}")]
public readonly unsafe partial struct DynamicString
    : IReadOnlyList<byte>, IEquatable<DynamicString>, IComparable<DynamicString>, IDisposable
{
    private readonly Handle _handle;

    private DynamicString(Handle handle) => _handle = handle;

    /// <summary>The number of bytes.</summary>
    public long Count => _handle.Open()->Count;

    /// <summary>How many bytes fit before the string has to grow.</summary>
    public long Capacity => _handle.Open()->Buffer.Raw.Size;

    /// <summary>Whether <see cref="Count"/> is 0.</summary>
    public bool IsEmpty => Count == 0;

    /// <summary>False for the default value, after Dispose, and once the allocator has taken the memory back.</summary>
    public bool IsAlive => _handle.IsAlive;

    /// <summary>The allocator that the string lives in.</summary>
    public IAllocator Allocator => _handle.Allocator;

    /// <summary>The number of bytes; the same as <see cref="Count"/>.</summary>
    public long Length => Count;

    /// <summary>The bytes. Later use of the span is unchecked, and growth may move them.</summary>
    /// <exception cref="InvalidOperationException">There are more than a span can hold.</exception>
    public Span<byte> Span => Sequence<byte>.Span(_handle);

    int IReadOnlyCollection<byte>.Count => checked((int)Count);

    internal Handle Handle => _handle;

    internal ulong ContentHash
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Header* header = _handle.Open(out byte* bytes);
            return Hash.Of(bytes, header->Count);
        }
    }

    private string DebuggerText =>
        IsAlive ? ToString(0, (int)Math.Min(Count, 10_000)) : _handle.Describe("DynamicString");

    /// <summary>The byte at <paramref name="index"/>, by reference.</summary>
    public ref byte this[long index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Sequence<byte>.At(_handle, index);
    }

    /// <inheritdoc cref="this[long]"/>
    public ref byte this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Sequence<byte>.At(_handle, (long)index);
    }

    /// <summary>The byte at an index that may count from the end, by reference: <c>^1</c> is the last.</summary>
    public ref byte this[Index index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref *Sequence<byte>.At(_handle, index);
    }

    /// <inheritdoc cref="DynamicList{T}.this[Range, string]"/>
    // An optional parameter makes this overload lose a tie, so that text[default] is an element.
    public Span<byte> this[Range range, [CallerArgumentExpression(nameof(range))] string? expression = null] =>
        Sequence<byte>.Slice(_handle, range, expression);

    byte IReadOnlyList<byte>.this[int index] => this[index];

    /// <summary>Creates an empty string.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicString New(IAllocator allocator) => new(Handle.New(allocator, Kind.DynamicString));

    /// <summary>Creates an empty string with room for <paramref name="capacity"/> bytes.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicString WithCapacity(IAllocator allocator, long capacity) =>
        new(Sequence<byte>.WithCapacity(allocator, Kind.DynamicString, capacity));

    /// <summary>Like <see cref="WithCapacity"/>, but returns false when out of memory.</summary>
    public static bool TryWithCapacity(IAllocator allocator, long capacity, out DynamicString text) =>
        (text = new(Sequence<byte>.WithCapacity(allocator, Kind.DynamicString, capacity, orThrow: false))).IsAlive;

    /// <summary>Creates a string with a copy of <paramref name="utf8"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicString New(IAllocator allocator, ReadOnlySpan<byte> utf8) =>
        new(Sequence<byte>.Copy(allocator, Kind.DynamicString, utf8));

    /// <summary>Creates a string with <paramref name="text"/> as UTF-8.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public static DynamicString New(IAllocator allocator, ReadOnlySpan<char> text)
    {
        DynamicString created = WithCapacity(allocator, Utf8Writer.LengthOf(text));
        created.Append(text);
        return created;
    }

    /// <summary>A new string with the same bytes, in the same allocator. The caller owns it.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Read)]
    public DynamicString Clone()
    {
        // The allocator may free the memory that this variable lies in.
        DynamicString self = this;
        using var copy = Pending.Of(WithCapacity(self.Allocator, self.Count));
        copy.Value.Append(self);
        return copy.HandOn();
    }

    /// <summary>Part of <see cref="Span"/>; the way into a string that is too long for one span.</summary>
    [Does(Effect.Read)]
    public Span<byte> Window(long start, int length) => Sequence<byte>.Slice(_handle, start, length);

    /// <inheritdoc cref="DynamicList{T}.Slice(long, long)"/>
    [Does(Effect.Read)]
    public Span<byte> Slice(long start, long length) => Sequence<byte>.Slice(_handle, start, length);

    /// <inheritdoc cref="DynamicList{T}.Slice(long, long)"/>
    public Span<byte> Slice(long start) => Slice(start, Count - start);

    /// <summary>Inserts bytes before the byte at <paramref name="index"/>.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Grow | Effect.Shift)]
    public void Insert(long index, ReadOnlySpan<byte> utf8) =>
        Utf8Edits.TryInsert(_handle, index, utf8, orThrow: true);

    /// <summary>Like <see cref="Insert(long, ReadOnlySpan{byte})"/>, but returns false when out of memory.</summary>
    public bool TryInsert(long index, ReadOnlySpan<byte> utf8) =>
        Utf8Edits.TryInsert(_handle, index, utf8, orThrow: false);

    /// <summary>Sets the number of bytes. New ones are zeroed.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Resize)]
    public void Resize(long length) => Utf8Edits.TryResize(_handle, length, orThrow: true);

    /// <summary>Like <see cref="Resize(long)"/>, but returns false when out of memory.</summary>
    public bool TryResize(long length) => Utf8Edits.TryResize(_handle, length, orThrow: false);

    /// <summary>Removes <paramref name="count"/> bytes from <paramref name="index"/> on.</summary>
    /// <exception cref="ArgumentOutOfRangeException">They do not all lie in the string.</exception>
    [Does(Effect.Remove | Effect.Shift)]
    public void Remove(long index, long count) => Utf8Edits.Remove(_handle, index, count);

    /// <summary>Replaces every occurrence, from the left. A null <paramref name="newValue"/> removes them.</summary>
    /// <exception cref="ArgumentException"><paramref name="oldValue"/> is empty.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Grow)]
    public void Replace(string oldValue, string? newValue) =>
        Utf8Edits.TryReplace(_handle, Fail.UnlessNull(oldValue), newValue.AsSpan(), orThrow: true);

    /// <summary>Like <see cref="Replace(string, string)"/>, but returns false when out of memory.</summary>
    public bool TryReplace(string oldValue, string? newValue) =>
        Utf8Edits.TryReplace(_handle, Fail.UnlessNull(oldValue), newValue.AsSpan(), orThrow: false);

    /// <summary>Replaces every occurrence, from the left. The bytes may be the string's own.</summary>
    /// <exception cref="ArgumentException"><paramref name="oldValue"/> is empty.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Replace(ReadOnlySpan<byte> oldValue, ReadOnlySpan<byte> newValue) =>
        Utf8Edits.TryReplace(_handle, oldValue, newValue, orThrow: true);

    /// <summary>
    /// Like <see cref="Replace(ReadOnlySpan{byte}, ReadOnlySpan{byte})"/>, but returns false when out of memory.
    /// </summary>
    public bool TryReplace(ReadOnlySpan<byte> oldValue, ReadOnlySpan<byte> newValue) =>
        Utf8Edits.TryReplace(_handle, oldValue, newValue, orThrow: false);

    /// <summary>Replaces every occurrence of a character.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    public void Replace(char oldChar, char newChar) => Utf8Edits.Replace(_handle, oldChar, newChar);

    /// <summary>Makes room for <paramref name="capacity"/> bytes in all, and returns the new capacity.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused; nothing changed.</exception>
    [Does(Effect.Reserve)]
    public long EnsureCapacity(long capacity) => Sequence<byte>.EnsureCapacity(_handle, capacity);

    /// <summary>Like <see cref="EnsureCapacity"/>, but returns false when out of memory.</summary>
    public bool TryEnsureCapacity(long capacity) => Sequence<byte>.TryReserve(_handle, capacity, orThrow: false);

    /// <summary>Gives spare capacity back. If the allocator refuses the smaller block, the capacity stays.</summary>
    [Does(Effect.Reserve)]
    public void TrimExcess() => Utf8Edits.TrimExcess(_handle);

    /// <summary>Removes all bytes. The capacity stays.</summary>
    [Does(Effect.Clear)]
    public void Clear() => Utf8Edits.Clear(_handle);

    /// <summary>Frees the string. Does nothing if stale or default.</summary>
    public void Dispose() => _handle.Dispose(null);

    /// <summary>The text as a new <see cref="string"/>.</summary>
    public override string ToString() => Utf8Reader.Decode(Span);

    /// <summary>
    /// The text of <paramref name="length"/> bytes from <paramref name="start"/> on. Part of a character is U+FFFD.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">They do not all lie in the string.</exception>
    public string ToString(long start, int length) => Utf8Reader.Decode(Window(start, length));

    /// <summary>Enumerates the bytes, without allocating.</summary>
    public DynamicList<byte>.Enumerator GetEnumerator() => new(_handle);

    IEnumerator<byte> IEnumerable<byte>.GetEnumerator() => new Walker<byte>(Walker<byte>.Walk.Forwards(_handle));

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
