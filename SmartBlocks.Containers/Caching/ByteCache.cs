using System.Buffers;
using SmartBlocks.Containers.Caching;

namespace SmartBlocks.Containers;

/// <summary>
/// A thread-safe cache from text or byte keys to byte values, in native memory and within a fixed number of bytes.
/// Values are copied in and out, so there is nothing to own but the cache.
/// </summary>
/// <remarks>
/// <para>
/// Any thread may call any member at any time, <see cref="Dispose"/> included. Each call on a key, and
/// <see cref="Clear"/>, takes effect at one instant. Once the cache is disposed, or its allocator is disposed or reset,
/// calls throw <see cref="ObjectDisposedException"/>.
/// </para>
/// <para>
/// A text key is the same key as its UTF-8. Different strings are different keys, even with lone surrogates.
/// </para>
/// <para>
/// A cache of 64 MiB or more divides its keys and its budget among up to 64 shards of at least 32 MiB. Each has its own
/// lock for writers and evicts by itself, so values of several MiB can fill one shard before the others.
/// </para>
/// </remarks>
/// <example><code>
/// using var cache = ByteCache.New(HeapAllocator.Shared, maxBytes: 256 &lt;&lt; 20);
/// cache.Set("greeting", "hello"u8, CacheLifetime.Sliding(TimeSpan.FromMinutes(20)));
///
/// var reply = new ArrayBufferWriter&lt;byte&gt;();
/// bool found = cache.TryGet("greeting", reply);
/// </code></example>
[Does(Effect.Read)]
public sealed unsafe partial class ByteCache : IDisposable
{
    /// <summary>The most bytes in a key, with text as UTF-8. A longer one cannot be stored or found.</summary>
    public const int MaxKeyLength = 4096;

    internal const int LongestValue = 8 << 20;

    /// <summary>Stands for the time until an entry has been given a lifetime. It is before every deadline.</summary>
    internal const long NoTime = -1;

    private const long LeastBytes = 64 << 10, MostBytes = 1L << 40, LeastShardBytes = 4L * LongestValue;
    private const int MostShards = 64, StackBufferSize = 1024;

    private readonly Shard[] _shards;
    private readonly Readers _readers;
    private readonly Func<long> _clock;

    // Each cache has a seed of its own. Otherwise a load, which comes in the order of the hashes, would crowd a table.
    private readonly ulong _seed = Hash.Of((ulong)Guid.NewGuid().GetHashCode());

    // Never read or written. It goes stale with the cache or its allocator, even while the cache is empty.
    private readonly Block<byte> _sentinel;
    private volatile bool _hasLifetimes;
    private int _isDisposed;

    internal ByteCache(IAllocator allocator, long maxBytes, Func<long> clock)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        if (!allocator.IsThreadSafe)
        {
            throw new ArgumentException(
                $"A ByteCache needs a thread-safe allocator, which this {allocator.GetType().Name} is not. " +
                "Use HeapAllocator.Shared, or wrap it in a SynchronizedAllocator.", nameof(allocator));
        }

        if (maxBytes is < LeastBytes or > MostBytes)
            throw new ArgumentOutOfRangeException(nameof(maxBytes), maxBytes, "A cache has from 64 KiB to 1 TiB.");
        (MaxBytes, MaxValueLength, _clock) = (maxBytes, (int)Math.Min(maxBytes / 4, LongestValue), clock);

        int readers = Readers.CountFor(maxBytes);
        _readers = new Readers(readers);
        _shards = new Shard[Math.Min(Math.Max(1, maxBytes / LeastShardBytes), MostShards)];
        long shardBytes = (maxBytes - (readers * Readers.EntrySize)) / _shards.Length;
        for (int i = 0; i < _shards.Length; i++)
            _shards[i] = new Shard(i + 1, allocator, shardBytes, _readers);
        _sentinel = allocator.AllocateUninitialized<byte>(1);
    }

    /// <summary>The most memory that the cache takes, for its entries and its index together.</summary>
    public long MaxBytes { get; }

    /// <summary>The most bytes in a value: a quarter of <see cref="MaxBytes"/>, and at most 8 MiB.</summary>
    public int MaxValueLength { get; }

    /// <summary>
    /// The number of entries, with any that have expired but were not yet dropped. During writes it is approximate.
    /// </summary>
    public long Count
    {
        get
        {
            ThrowIfDisposed();
            long count = 0;
            foreach (Shard shard in _shards)
                count += shard.Count;
            return count;
        }
    }

    /// <summary>The hits, misses, evictions and bytes. During other calls they are not all of one instant.</summary>
    public CacheStats Stats
    {
        get
        {
            ThrowIfDisposed();
            return ReadStats();
        }
    }

    /// <summary>Makes an empty cache, which takes memory as it fills and keeps it until it is disposed.</summary>
    /// <param name="allocator">A thread-safe allocator, which the cache does not dispose.</param>
    /// <param name="maxBytes">The cap, from 64 KiB to 1 TiB.</param>
    /// <exception cref="ArgumentException">The allocator is not thread-safe, or the cap is out of range.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused.</exception>
    public static ByteCache New(IAllocator allocator, long maxBytes) => new(allocator, maxBytes, SystemClock);

#if NET
    /// <summary>Makes an empty cache whose lifetimes follow <see cref="TimeProvider.GetUtcNow"/>.</summary>
    /// <inheritdoc cref="New(IAllocator, long)"/>
    public static ByteCache New(IAllocator allocator, long maxBytes, TimeProvider timeProvider) =>
        new(allocator, maxBytes, ClockOf(timeProvider));
#endif

    /// <summary>Stores a copy of the value, in place of any other, and evicts entries if it needs the room.</summary>
    /// <remarks>If it throws, the key is removed, so that the old value is not served in place of the new.</remarks>
    /// <exception cref="ArgumentException">The key or the value is too long.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused memory within the cap.</exception>
    public void Set(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, CacheLifetime lifetime = default)
    {
        Shard shard = ShardOf(key, out uint hash);
        bool isStored = false;
        try
        {
            Record header = HeaderFor(key, value, hash, lifetime, out long now);
            isStored = !header.HasExpired(now) && shard.Store(key, value, ref header, replace: true, now);
        }
        finally
        {
            if (!isStored)
                shard.Remove(key, hash, NoTime);
        }
    }

    /// <summary>Stores a copy of the value, unless the key is present. Returns whether it was absent.</summary>
    /// <exception cref="ArgumentException">The key or the value is too long.</exception>
    /// <exception cref="InsufficientMemoryException">The allocator refused memory within the cap.</exception>
    public bool TryAdd(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, CacheLifetime lifetime = default)
    {
        Shard shard = ShardOf(key, out uint hash);
        Record header = HeaderFor(key, value, hash, lifetime, out long now);
        return header.HasExpired(now)
            ? shard.Read(key, hash, default, Lookup.Find, now) == Shard.Missing
            : shard.Store(key, value, ref header, replace: false, now);
    }

    /// <summary>Copies the key's value into a span, and renews a sliding lifetime.</summary>
    /// <param name="key">The key.</param>
    /// <param name="destination">Where the value goes. Nothing is written to it unless the result is true.</param>
    /// <param name="length">The value's length, even if the span is too short for it; 0 if the key is absent.</param>
    /// <returns>False if the key is absent or the span is too short.</returns>
    public bool TryGet(ReadOnlySpan<byte> key, Span<byte> destination, out int length)
    {
        int found = ShardOf(key, out uint hash).Read(key, hash, destination, Lookup.Copy | Lookup.Use, Now());
        length = Math.Max(found, 0);
        return (uint)found <= (uint)destination.Length;
    }

    /// <summary>Appends the key's value to a writer, and renews a sliding lifetime. False if it is absent.</summary>
    /// <remarks>The writer is called under no lock, so it may block or use the cache.</remarks>
    /// <exception cref="InvalidOperationException">The writer gave a shorter span than it was asked for.</exception>
    public bool TryGet(ReadOnlySpan<byte> key, IBufferWriter<byte> destination)
    {
        ArgumentNullException.ThrowIfNull(destination);
        Span<byte> buffer = stackalloc byte[StackBufferSize];
        if (TryGet(key, buffer, out int length))
        {
            destination.Write(buffer[..length]);
            return true;
        }

        // The value may be replaced by a longer one, or removed, while the writer finds room for it.
        while (length != 0)
        {
            Span<byte> room = destination.GetSpan(length);
            if (room.Length < length)
                throw new InvalidOperationException($"The writer gave {room.Length} bytes when asked for {length}.");
            if (TryGet(key, room, out length))
            {
                destination.Advance(length);
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether the key is present. This is no use of the entry, and renews nothing.</summary>
    public bool ContainsKey(ReadOnlySpan<byte> key) =>
        ShardOf(key, out uint hash).Read(key, hash, default, Lookup.Find, Now()) != Shard.Missing;

    /// <summary>Uses an entry without reading it, which renews a sliding lifetime. False if it is absent.</summary>
    public bool Refresh(ReadOnlySpan<byte> key) =>
        ShardOf(key, out uint hash).Read(key, hash, default, Lookup.Use, Now()) != Shard.Missing;

    /// <summary>Removes the key, and returns whether it was present.</summary>
    public bool Remove(ReadOnlySpan<byte> key) => ShardOf(key, out uint hash).Remove(key, hash, Now());

    /// <summary>Removes every entry, in a time that does not depend on their number. The memory is kept.</summary>
    public void Clear()
    {
        ThrowIfDisposed();
        Shard.Clear(_shards);
    }

    /// <summary>Frees the memory. A call on another thread either finishes first or throws.</summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref _isDisposed, 1) != 0)
            return;

        // Every shard is closed before the allocator's code runs, and a free that throws does not stop the others.
        List<Exception>? failures = null;
        foreach (Block<byte> block in Array.ConvertAll(_shards, shard => shard.Close())
            .SelectMany(blocks => blocks).Append(_sentinel))
        {
            try
            {
                block.Dispose();
            }
            catch (Exception exception)
            {
                (failures ??= []).Add(exception);
            }
        }

        if (failures is not null)
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Capture(failures[0]).Throw();
    }

    internal static ObjectDisposedException Disposed() =>
        new(nameof(ByteCache), "The cache was disposed, or its allocator was disposed or reset.");

    private static long SystemClock() => DateTime.UtcNow.Ticks;

#if NET
    private static Func<long> ClockOf(TimeProvider timeProvider)
    {
        ArgumentNullException.ThrowIfNull(timeProvider);
        return () => timeProvider.GetUtcNow().UtcTicks;
    }
#endif

    private bool IsDisposed => Volatile.Read(ref _isDisposed) != 0 || !_sentinel.IsAlive;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ThrowIfDisposed()
    {
        if (IsDisposed)
            throw Disposed();
    }

    // A call that skips the clock and then meets a deadline overlaps the Set that gave it, so it is still in time.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Now() => _hasLifetimes ? _clock() : NoTime;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Shard ShardOf(ReadOnlySpan<byte> key, out uint hash)
    {
        ThrowIfDisposed();
        fixed (byte* bytes = &MemoryMarshal.GetReference(key))
        {
            ulong whole = Hash.Seeded(bytes, key.Length, _seed);
            hash = (uint)whole;
            return _shards[(int)(((whole >> 32) * (ulong)_shards.Length) >> 32)];
        }
    }

    private Record HeaderFor(
        ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, uint hash, in CacheLifetime lifetime, out long now)
    {
        if (key.Length > MaxKeyLength)
            throw new ArgumentException($"A key has at most {MaxKeyLength} bytes, with text as UTF-8.", nameof(key));
        if (value.Length > MaxValueLength)
            throw ValueTooLong(value.Length, nameof(value));
        if (!lifetime.IsEndless && !_hasLifetimes)
        {
            _hasLifetimes = true;
            Interlocked.MemoryBarrier();
        }

        now = Now();
        Record header = new() { Hash = hash, KeyLength = (ushort)key.Length, ValueLength = value.Length };
        if (!lifetime.IsEndless)
            lifetime.Start(ref header, now);
        return header;
    }

    private ArgumentException ValueTooLong(int length, string name) => new(
        $"The value has {length} bytes, and this cache takes at most {MaxValueLength}: " +
        "a quarter of its cap, up to 8 MiB.", name);

    private CacheStats ReadStats()
    {
        CacheStats stats = _readers.AddTo(default);
        foreach (Shard shard in _shards)
            stats = shard.AddTo(stats);
        return stats;
    }
}
