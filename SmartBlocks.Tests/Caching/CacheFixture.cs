using System.Buffers;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Caching;

/// <summary>Values that prove their own key and version, and other things that the cache's tests share.</summary>
internal static class CacheFixture
{
    public const int Smallest = 64 << 10;

    private static readonly byte[] s_noise = MakeNoise();

    /// <summary>At least 8 bytes: the key, the version, and bytes that depend on both and on the length.</summary>
    public static byte[] Value(int key, int version, int length) =>
        [.. BitConverter.GetBytes(key), .. BitConverter.GetBytes(version), .. Noise(key, version, length)];

    public static int VersionOf(int key, ReadOnlySpan<byte> value)
    {
        int version = BitConverter.ToInt32(value[4..]);
        if (BitConverter.ToInt32(value) != key || !value[8..].SequenceEqual(Noise(key, version, value.Length)))
            Assert.Fail($"The value of key {key} is torn, or is another key's.");
        return version;
    }

    public static byte[] Get(this ByteCache cache, string key)
    {
        ArrayBufferWriter<byte> writer = new();
        return cache.TryGet(key, writer) ? writer.WrittenSpan.ToArray() : null;
    }

    public static byte[] Saved(this ByteCache cache)
    {
        using MemoryStream stream = new();
        cache.Save(stream);
        return stream.ToArray();
    }

    public static Task Start(Action work) => Task.Factory.StartNew(work, TaskCreationOptions.LongRunning);

    public static void OnThreads(int threads, Action<int> work) => Assert.IsTrue(Task.WaitAll(
        [.. Enumerable.Range(0, threads).Select(thread => Start(() => work(thread)))], TimeSpan.FromMinutes(3)));

    private static ReadOnlySpan<byte> Noise(int key, int version, int length) =>
        s_noise.AsSpan(((key * 31) + (version * 977) + length) & 0xFFFF, length - 8);

    private static byte[] MakeNoise()
    {
        byte[] noise = new byte[9 << 20];
        new Random(1).NextBytes(noise);
        return noise;
    }
}

internal sealed class ManualClock : TimeProvider
{
    public DateTimeOffset Now { get; set; } = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public override DateTimeOffset GetUtcNow() => Now;

    public void Advance(double seconds) => Now += TimeSpan.FromSeconds(seconds);

#if NETSTANDARD_BUILD
    public ByteCache NewCache(long maxBytes) => new(HeapAllocator.Shared, maxBytes, () => Now.UtcTicks);

    public ByteCache Load(byte[] saved, long maxBytes) =>
        ByteCache.Load(HeapAllocator.Shared, maxBytes, new MemoryStream(saved), () => Now.UtcTicks);
#else
    public ByteCache NewCache(long maxBytes) => ByteCache.New(HeapAllocator.Shared, maxBytes, this);

    public ByteCache Load(byte[] saved, long maxBytes) =>
        ByteCache.Load(HeapAllocator.Shared, maxBytes, new MemoryStream(saved), this);
#endif
}
