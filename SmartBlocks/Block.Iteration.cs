using System.Numerics;

namespace SmartBlocks;

public unsafe partial struct Block<T>
{
    /// <summary>Part of the block as a span; the way into a block that is too long for <see cref="Span"/>.</summary>
    public readonly Span<T> Window(long start, int length)
    {
        CheckRange(start, length);
        return new Span<T>((T*)Raw.Pointer + start, length);
    }

    /// <summary>
    /// The block as consecutive spans of at most <paramref name="length"/> elements, for <c>foreach</c>.
    /// </summary>
    public readonly WindowEnumerator Windows(int length = 1 << 30)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(length);
        Raw.ThrowIfStale();
        return new WindowEnumerator(this, length);
    }

    /// <summary>
    /// The block as SIMD vectors, for <c>foreach (ref Vector&lt;T&gt; v in block.Vectors())</c>. A last, partial vector
    /// is filled up with <paramref name="padding"/>, and only its real lanes are written back.
    /// </summary>
    /// <exception cref="NotSupportedException"><see cref="Vector{T}"/> does not take this element type.</exception>
    public readonly VectorEnumerator Vectors(T padding = default)
    {
        Raw.ThrowIfStale();
        return new VectorEnumerator(this, padding);
    }

    /// <summary>Enumerates the elements by reference, and checks the stamp at each one.</summary>
    public readonly Enumerator GetEnumerator()
    {
        Raw.ThrowIfStale();
        return new Enumerator(this);
    }

    /// <summary>The enumerator of <see cref="GetEnumerator"/>.</summary>
    public struct Enumerator
    {
        private readonly Block<T> _block;
        private readonly long _length;
        private long _index;

        internal Enumerator(Block<T> block)
        {
            _block = block;
            _length = block.Length;
            _index = -1;
        }

        /// <summary>The current element.</summary>
        public readonly ref T Current => ref _block[_index];

        /// <summary>Moves to the next element.</summary>
        public bool MoveNext() => ++_index < _length;
    }

    /// <summary>The enumerator of <see cref="Windows"/>.</summary>
    public struct WindowEnumerator
    {
        private readonly Block<T> _block;
        private readonly int _length;
        private long _start;

        internal WindowEnumerator(Block<T> block, int length)
        {
            _block = block;
            _length = length;
            _start = -length;
        }

        /// <summary>The current window.</summary>
        public readonly Span<T> Current => _block.Window(_start, (int)Math.Min(_length, _block.Length - _start));

        /// <summary>Moves to the next window.</summary>
        public bool MoveNext() => (_start += _length) < _block.Length;

        /// <summary>Returns itself, for <c>foreach</c>.</summary>
        public readonly WindowEnumerator GetEnumerator() => this;
    }

    /// <summary>The enumerator of <see cref="Vectors"/>.</summary>
    public ref struct VectorEnumerator
    {
        private readonly Block<T> _block;
        private readonly long _whole;
        private long _start;
        private bool _inTail;
        private Vector<T> _tail;
        private Vector<T> _tailAsRead;

        internal VectorEnumerator(Block<T> block, T padding)
        {
            _block = block;
            _whole = block.Length - (block.Length % Vector<T>.Count);
            _start = -Vector<T>.Count;
            _tail = new Vector<T>(padding);
        }

        /// <summary>The current vector.</summary>
        [UnscopedRef]
        public ref Vector<T> Current
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get
            {
                T* pointer = _block.Pointer;
                return ref (ulong)_start < (ulong)_whole ? ref Unsafe.AsRef<Vector<T>>(pointer + _start) : ref _tail;
            }
        }

        private readonly Span<byte> TailBytes =>
            new(_block.Pointer + _whole, (int)(_block.Length - _whole) * sizeof(T));

        /// <summary>Moves to the next vector.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool MoveNext() => (_start += Vector<T>.Count) < _whole || MoveToTail();

        /// <summary>Writes the partial vector back; <c>foreach</c> calls this however the loop ends.</summary>
        public void Dispose()
        {
            // Only the lanes that the loop changed are written: the block may be read-only, or written another way.
            for (int at = 0; _inTail && _block.IsAlive && at < TailBytes.Length; at += sizeof(T))
            {
                Span<byte> lane = new((byte*)Unsafe.AsPointer(ref _tail) + at, sizeof(T));
                if (!lane.SequenceEqual(new Span<byte>((byte*)Unsafe.AsPointer(ref _tailAsRead) + at, sizeof(T))))
                    lane.CopyTo(TailBytes[at..]);
            }

            _inTail = false;
        }

        /// <summary>Returns itself, for <c>foreach</c>.</summary>
        public readonly VectorEnumerator GetEnumerator() => this;

        private bool MoveToTail()
        {
            Dispose();
            _inTail = _start < _block.Length;
            if (_inTail)
                TailBytes.CopyTo(new Span<byte>(Unsafe.AsPointer(ref _tail), TailBytes.Length));
            _tailAsRead = _tail;
            return _inTail;
        }
    }
}
