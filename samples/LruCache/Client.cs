using System.Globalization;

namespace LruCache;

/// <summary>One thread's requests. It asks for a user's record of 50 to 500 bytes, and stores it on a miss.</summary>
/// <param name="cache">The cache, which other clients may share.</param>
/// <param name="users">How many users there are.</param>
/// <param name="seed">Decides the order of the requests.</param>
internal sealed class Client(ICache cache, int users, int seed)
{
    private const int Shortest = 50, Longest = 500;

    // Stands in for a database: a user's record is a stretch of these bytes.
    private static readonly byte[] s_records = [.. Enumerable.Range(0, 4096 + Longest).Select(i => (byte)(i * i / 7))];

    private readonly Random _random = new(seed);
    private readonly char[] _key = [.. "user:0000000000:page"];
    private readonly byte[] _reply = new byte[Longest];

    public long Hits { get; private set; }

    /// <summary>Depends on the replies, but not on which of them came from the cache.</summary>
    public long Checksum { get; private set; }

    /// <summary>Asks for a random user. Those with low numbers are the most popular.</summary>
    public void RequestAny()
    {
        double draw = _random.NextDouble();
        Request((int)(draw * draw * users));
    }

    public void Request(int user)
    {
        (1_000_000_000 + user).TryFormat(_key.AsSpan("user:".Length), out _, default, CultureInfo.InvariantCulture);
        if (cache.TryGet(_key, _reply, out int length))
        {
            Hits++;
            Read(_reply.AsSpan(0, length));
            return;
        }

        uint hash = (uint)user * 0x9E3779B9;
        var record = s_records.AsSpan((int)(hash >> 20), Shortest + (int)(hash % (Longest - Shortest + 1)));
        cache.Set(_key, record);
        Read(record);
    }

    private void Read(ReadOnlySpan<byte> record) => Checksum = (31 * Checksum) + record.Length + record[0] + record[^1];
}
