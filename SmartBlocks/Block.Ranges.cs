namespace SmartBlocks;

public unsafe partial struct Block<T>
{
    /// <inheritdoc cref="this[long]"/>
    public readonly ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            // Length divides by the size of an element, which is a shift only for a power of two. For other sizes the
            // element's last byte is checked, whose offset cannot overflow for an int.
            if ((sizeof(T) & (sizeof(T) - 1)) == 0)
                return ref this[(long)index];
            if ((ulong)(((long)index * sizeof(T)) + (sizeof(T) - 1)) >= (ulong)Raw.Size)
                Throw.BadIndex(Raw.Cell, Raw.Stamp, index, Length);
            if (!Stamps.Match(Raw.Cell, Raw.Stamp))
                Throw.Stale();
            return ref ((T*)Raw.Pointer)[(long)index];
        }
    }

    /// <summary>The element at an index that may count from the end, by reference: <c>^1</c> is the last.</summary>
    /// <inheritdoc cref="this[long]"/>
    public readonly ref T this[Index index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            long offset = OffsetOf(index);
            return ref this[offset];
        }
    }

    /// <summary>A borrowed view of part of the block, which goes stale with it. Nothing is copied.</summary>
    /// <param name="range">The part, as in <c>block[1..^1]</c>.</param>
    /// <param name="expression">Filled in by the compiler, for the exception's message.</param>
    /// <exception cref="ObjectDisposedException">The block is stale.</exception>
    /// <exception cref="ArgumentOutOfRangeException">The range does not lie within the block.</exception>
    // An optional parameter makes this overload lose a tie, so that block[default] is an element.
    public readonly Block<T> this[Range range, [CallerArgumentExpression(nameof(range))] string? expression = null]
    {
        get
        {
            Raw.ThrowIfStale();
            long start = OffsetOf(range.Start), end = OffsetOf(range.End);
            if ((ulong)end > (ulong)Length || (ulong)start > (ulong)end)
                throw BadRange(range, expression, Length);
            return Slice(start, end - start);
        }
    }

    /// <summary>Sets every element to <paramref name="value"/>.</summary>
    /// <exception cref="NotSupportedException">The elements are disposable, and would share one value.</exception>
    [Does(Effect.Keep | Effect.All)]
    public readonly void Fill(T value)
    {
        Raw.ThrowIfStale();
        if (Elements<T>.AreDisposable)
            throw new NotSupportedException($"Every element would own the same {typeof(T).Name}. Set them one by one.");
        foreach (Span<T> window in Windows())
            window.Fill(value);
    }

    /// <summary>Copies the elements to the start of <paramref name="destination"/>, which may overlap them.</summary>
    /// <remarks>The block still owns disposable elements.</remarks>
    /// <exception cref="ArgumentException">The destination is too short.</exception>
    public readonly void CopyTo(Span<T> destination)
    {
        ThrowUnlessItFits(destination.Length);
        Span.CopyTo(destination);
    }

    /// <summary>Copies the elements to the start of <paramref name="destination"/>, which may overlap them.</summary>
    /// <exception cref="ArgumentException">The destination is too short.</exception>
    /// <exception cref="NotSupportedException">The elements are disposable, and would have two owners.</exception>
    public readonly void CopyTo(Block<T> destination)
    {
        destination.Raw.ThrowIfStale();
        ThrowUnlessItFits(destination.Length);
        if (Elements<T>.AreDisposable)
            throw new NotSupportedException($"Both blocks would dispose each {typeof(T).Name}. Copy them one by one.");
        Bytes.Copy(Raw.Pointer, destination.Raw.Pointer, Raw.Size);
    }

    /// <summary>The elements in a new array. The block still owns disposable ones.</summary>
    /// <exception cref="InvalidOperationException">There are more elements than a span can hold.</exception>
    public readonly T[] ToArray() => Span.ToArray();

    private static ArgumentOutOfRangeException BadRange(Range range, string? expression, long length) =>
        new(nameof(range), range, $"The range {expression ?? range.ToString()} is not within a block of {length}.");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly long OffsetOf(Index index) => index.GetOffset(0) + (index.IsFromEnd ? Length : 0);

    private readonly void ThrowUnlessItFits(long destination)
    {
        Raw.ThrowIfStale();
        if (Length > destination)
            throw new ArgumentException($"{Length} elements do not fit in {destination}.", nameof(destination));
    }
}
