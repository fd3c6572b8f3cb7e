namespace SmartBlocks.Text;

/// <summary>Copies arrays of strings in the form that C takes.</summary>
public static unsafe class ArgvExtensions
{
    /// <summary>Copies <paramref name="strings"/> as UTF-8. A null string stays a null pointer.</summary>
    /// <exception cref="ArgumentException">A string holds a NUL, at which C would stop reading.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Argv CopyArgv(this IAllocator allocator, params ReadOnlySpan<string?> strings)
    {
        long textSize = 0;
        for (int i = 0; i < strings.Length; i++)
        {
            if (strings.At(i) is not { } text)
                continue;
            if (text.Contains('\0'))
                throw new ArgumentException($"String {i} holds a NUL, where C would stop reading.", nameof(strings));
            textSize += Utf8Writer.LengthOf(text) + 1;
        }

        Builder builder = new(allocator, strings.Length, textSize);
        for (int i = 0; i < strings.Length; i++)
        {
            if (strings.At(i) is not { } text)
                builder.AddNull();
            else
                builder.Add(text.AsSpan());
        }

        return builder.Result;
    }

    /// <inheritdoc cref="CopyArgv(IAllocator, ReadOnlySpan{string})"/>
    /// <remarks>Before C# 13, only an array can take a list of arguments.</remarks>
    [OverloadResolutionPriority(-1)]
    public static Argv CopyArgv(this IAllocator allocator, params string?[]? strings) =>
        allocator.CopyArgv(new ReadOnlySpan<string?>(strings));

    /// <summary>Copies a NULL-terminated array and the strings that it points to.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Argv CopyArgv(this IAllocator allocator, byte** argv) => allocator.CopyArgv(argv, CountOf(argv));

    /// <summary>Copies the first <paramref name="count"/> entries and their strings. Null holes are kept.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Argv CopyArgv(this IAllocator allocator, byte** argv, int count)
    {
        Validate(argv, count);
        long textSize = 0;
        for (int i = 0; i < count; i++)
            textSize += argv[i] == null ? 0 : CString.AsSpan(argv[i]).Length + 1L;

        Builder builder = new(allocator, count, textSize);
        for (int i = 0; i < count; i++)
        {
            if (argv[i] == null)
                builder.AddNull();
            else
                builder.Add(CString.AsSpan(argv[i]));
        }

        return builder.Result;
    }

    /// <summary>Copies a NULL-terminated array but not its strings. The block's last element is the NULL.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Block<nint> CopyPointers(this IAllocator allocator, byte** argv) =>
        allocator.CopyPointers(argv, CountOf(argv));

    /// <summary>Copies the first <paramref name="count"/> pointers, null or not, and adds a NULL.</summary>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static Block<nint> CopyPointers(this IAllocator allocator, byte** argv, int count)
    {
        Validate(argv, count);
        Block<nint> block = allocator.AllocateUninitialized<nint>(count + 1L);
        new ReadOnlySpan<nint>(argv, count).CopyTo(block.Window(0, count));
        block[count] = 0;
        return block;
    }

    private static int CountOf(byte** argv)
    {
        Validate(argv, 1);
        int count = 0;
        while (argv[count] != null)
            count++;
        return count;
    }

    private static void Validate(byte** argv, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        if (argv == null && count != 0)
            throw new ArgumentNullException(nameof(argv));
    }

    /// <summary>Fills one block: the pointers, then the strings.</summary>
    private ref struct Builder
    {
        private readonly byte* _end;
        private byte** _entry;
        private byte* _text;

        public Builder(IAllocator allocator, int count, long textSize)
        {
            Block<byte> block = allocator.AllocateUninitialized<byte>((count + 1L) * sizeof(byte*) + textSize);
            Result = new Argv(block, count);
            _entry = (byte**)block.Pointer;
            _entry[count] = null;
            _text = (byte*)(_entry + count + 1);
            _end = _text + textSize;
        }

        public Argv Result { get; }

        /// <summary>The room for the next string, short of the byte that its NUL needs.</summary>
        private readonly long Room => Math.Max(_end - _text - 1, 0);

        public void AddNull() => *_entry++ = null;

        public void Add(scoped ReadOnlySpan<char> text) => End(Utf8Writer.WriteAll(text, _text, Room));

        public void Add(scoped ReadOnlySpan<byte> text)
        {
            text.CopyTo(new Span<byte>(_text, (int)Math.Min(Room, int.MaxValue)));
            End(text.Length);
        }

        private void End(long length)
        {
            *_entry++ = _text;
            _text += length;
            *_text++ = 0;
        }
    }
}
