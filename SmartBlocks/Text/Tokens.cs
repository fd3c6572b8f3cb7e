using System.Text;

namespace SmartBlocks.Text;

/// <summary>
/// The UTF-8 tokens of a split, each followed in memory by a NUL. They lie in one block, so one <see cref="Dispose"/>
/// frees them all and makes every copy stale.
/// </summary>
/// <example><code>
/// using Tokens fields = HeapAllocator.Shared.Split("3,4,,5,", ',', keepEmpty: false);
/// </code></example>
[DebuggerDisplay("Count = {Count}")]
public readonly unsafe struct Tokens : IDisposable
{
    // The text, then a table that says where each token lies in it.
    private readonly Block<byte> _block;
    private readonly Entry* _table;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Tokens(in Block<byte> block, Entry* table, int count)
    {
        _block = new Block<byte>(in block.Raw);
        _table = table;
        Count = count;
    }

    /// <summary>The number of tokens.</summary>
    public int Count { get; }

    /// <inheritdoc cref="Block{T}.IsAlive"/>
    public bool IsAlive => _block.IsAlive;

    /// <summary>The bytes of a token, without its NUL. Their later use is unchecked.</summary>
    /// <exception cref="ObjectDisposedException">The tokens are stale.</exception>
    /// <exception cref="ArgumentOutOfRangeException">There is no such token.</exception>
    public ReadOnlySpan<byte> this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            byte* text = _block.Pointer;
            if ((uint)index >= (uint)Count)
                ThrowBadIndex(index, Count);
            return new ReadOnlySpan<byte>(text + _table[index].Start, _table[index].Length);
        }
    }

    /// <summary>The tokens as strings on the GC heap.</summary>
    /// <exception cref="ObjectDisposedException">The tokens are stale.</exception>
    public string[] ToArray()
    {
        _block.Raw.ThrowIfStale();
        string[] strings = new string[Count];
        for (int i = 0; i < strings.Length; i++)
            strings[i] = Encoding.UTF8.GetString(this[i]);
        return strings;
    }

    /// <summary>Lets <c>foreach</c> walk the tokens.</summary>
    /// <exception cref="ObjectDisposedException">The tokens are stale.</exception>
    public Enumerator GetEnumerator()
    {
        _block.Raw.ThrowIfStale();
        return new Enumerator(this);
    }

    /// <summary>Frees all the tokens. Does nothing if stale or default.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose() => new Block<byte>(in _block.Raw).Dispose();

    [DoesNotReturn]
    private static void ThrowBadIndex(int index, int count) =>
        throw new ArgumentOutOfRangeException(nameof(index), index, $"There are {count} tokens.");

    /// <summary>Walks the tokens, and throws if they go stale meanwhile.</summary>
    public struct Enumerator
    {
        private readonly Tokens _tokens;
        private int _index;

        internal Enumerator(Tokens tokens)
        {
            _tokens = tokens;
            _index = -1;
        }

        /// <summary>The bytes of the current token.</summary>
        public readonly ReadOnlySpan<byte> Current => _tokens[_index];

        /// <summary>Moves to the next token, or returns false at the end.</summary>
        public bool MoveNext() => ++_index < _tokens.Count;
    }

    internal struct Entry
    {
        public int Start;
        public int Length;
    }
}
