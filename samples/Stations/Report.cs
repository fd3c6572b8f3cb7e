using System.Runtime.InteropServices;
using System.Text;
using SmartBlocks;
using SmartBlocks.Containers;

namespace Stations;

/// <summary>A line for each station, written twice: with this library's map, and with the standard one.</summary>
internal static class Report
{
    public static string[] Make(ReadOnlySpan<byte> text, IAllocator heap)
    {
        using var stations = DynamicMap<Utf8String, Summary>.New(heap);
        for (var reading = new Readings(text); reading.MoveNext();)
            stations.GetOrAdd(reading.Station).Add(reading.Tenths);
        return [.. stations.Select(each => $"{each.Key}={each.Value}").Order(StringComparer.Ordinal)];
    }

    public static string[] MakeWithStandardCollections(ReadOnlySpan<byte> text)
    {
        Dictionary<byte[], Summary> stations = new(new BytesComparer());
        var bySpan = stations.GetAlternateLookup<ReadOnlySpan<byte>>();
        for (var reading = new Readings(text); reading.MoveNext();)
            CollectionsMarshal.GetValueRefOrAddDefault(bySpan, reading.Station, out _).Add(reading.Tenths);
        return
        [
            .. stations.Select(each => $"{Encoding.UTF8.GetString(each.Key)}={each.Value}")
                .Order(StringComparer.Ordinal),
        ];
    }

    /// <summary>Lets a Dictionary search by a span of UTF-8, so that it neither decodes nor allocates.</summary>
    private sealed class BytesComparer
        : IEqualityComparer<byte[]>, IAlternateEqualityComparer<ReadOnlySpan<byte>, byte[]>
    {
        public byte[] Create(ReadOnlySpan<byte> alternate) => alternate.ToArray();

        public bool Equals(byte[]? x, byte[]? y) => x.AsSpan().SequenceEqual(y);

        public bool Equals(ReadOnlySpan<byte> alternate, byte[] other) => alternate.SequenceEqual(other);

        public int GetHashCode(byte[] obj) => GetHashCode(obj.AsSpan());

        public int GetHashCode(ReadOnlySpan<byte> alternate)
        {
            HashCode hash = default;
            hash.AddBytes(alternate);
            return hash.ToHashCode();
        }
    }
}
