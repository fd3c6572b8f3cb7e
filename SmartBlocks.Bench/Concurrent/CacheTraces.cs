using System.Buffers.Binary;
using System.Globalization;

namespace SmartBlocks.Bench.Concurrent;

/// <summary>Counts hits on a file of big-endian 32-bit keys, storing on each miss.</summary>
internal static class CacheTraces
{
    private const int ValueLength = 200;

    /// <summary>Adds rows for caches of about 2% and 10% of the keys. The peers hold as many as ours did.</summary>
    public static void AddRows(Table table, string path)
    {
        string[] requests = Read(path, out int keys);
        foreach (int share in (int[])[50, 10])
        {
            double ours = Hits(new ByteCacheSide(Math.Max(64 << 10, keys / share * 270L)), requests, out int entries);
            entries = Math.Max(entries, 3);
            double[] peers =
            [
                Hits(new ExactLruSide(entries), requests, out _),
                Hits(new BitFasterLruSide(entries), requests, out _),
                Hits(new BitFasterLfuSide(entries, exact: true), requests, out _),
            ];
            table.Add(
            [
                Path.GetFileName(path), CacheRows.Text(entries, "N0"), CacheRows.Text(ours, "F1"),
                .. peers.Select(hits => CacheRows.Text(hits, "F1")),
                CacheRows.Text(ours - peers.Max(), "+0.0;-0.0;0.0"),
            ]);
        }
    }

    private static string[] Read(string path, out int keys)
    {
        byte[] bytes = File.Exists(path) ? File.ReadAllBytes(path) : throw new CommandException($"{path} is missing");
        if (bytes.Length == 0 || bytes.Length % sizeof(int) != 0 || path.EndsWith(".xz", StringComparison.Ordinal))
            throw new CommandException($"{path} is not an uncompressed sequence of 32-bit keys");
        Dictionary<uint, string> names = [];
        string[] requests = new string[bytes.Length / sizeof(int)];
        for (int i = 0; i < requests.Length; i++)
        {
            uint key = BinaryPrimitives.ReadUInt32BigEndian(bytes.AsSpan(i * sizeof(int)));
            if (!names.TryGetValue(key, out string? name))
                names[key] = name = key.ToString("D10", CultureInfo.InvariantCulture);
            requests[i] = name;
        }

        keys = names.Count;
        return requests;
    }

    // A cache of bytes holds a varying number of entries. The peers get the most that it ever held.
    private static double Hits<T>(T cache, string[] requests, out int mostEntries) where T : ICacheSide
    {
        using (cache)
        {
            byte[] buffer = new byte[ValueLength];
            int hits = mostEntries = 0;
            foreach (string key in requests)
            {
                if (cache.Get(key, buffer) >= 0)
                {
                    hits++;
                    continue;
                }

                cache.Set(key, buffer);
                if (cache is ByteCacheSide)
                    mostEntries = Math.Max(mostEntries, (int)cache.Count);
            }

            return 100.0 * hits / requests.Length;
        }
    }
}
