using System.Buffers.Binary;
using System.Runtime.Intrinsics;
using System.Text;
using SmartBlocks.Containers;
using SmartBlocks.Containers.Hashing;

namespace SmartBlocks.Tests.Containers;

/// <summary>Patterned keys must spread as random ones do, whatever seed a process draws.</summary>
[TestClass]
public sealed unsafe class HashTests
{
    private const int Groups = 256;
    private const int Count = Groups * Group.MaxLoad;

    [TestMethod]
    public void PatternedNumbersSpread()
    {
        long[] strides = [-1, 3, 10, 24, 1000, 4097, 1_000_000, 0xFFFF_FFFF, 0x1_0000_0001, TimeSpan.TicksPerDay];
        List<(string, Func<long, long>)> patterns =
        [
            ("bytes reversed", BinaryPrimitives.ReverseEndianness),
            ("whole doubles", i => BitConverter.DoubleToInt64Bits(i)),
            ("tenths", i => BitConverter.DoubleToInt64Bits(i / 10.0)),
        ];
        foreach (long stride in Enumerable.Range(0, 53).Select(shift => 1L << shift).Concat(strides))
            patterns.Add(($"multiples of {stride}", i => i * stride));
        foreach (int shift in (int[])[8, 16, 24, 32, 40, 48, 58])
            patterns.Add(($"a grid, {shift} bits apart", i => (i & 63) | (i >> 6 << shift)));

        foreach ((string name, Func<long, long> key) in patterns)
            AssertSpreads(name, (i, seed) => Hash.Seeded((ulong)key(i), seed));
    }

    [TestMethod]
    public void PatternedTextSpreads()
    {
        Func<int, string>[] patterns =
        [
            i => $"{i}", i => $"{i:x3}", i => $"key{i}", i => $"{i:D8}", i => $"{i:B16}", i => $"{i}.example.org",
            i => $"/a/long/path/{i}/in/the/middle/of/it", i => $"{i:B40}", i => $"{i % 64,16}{i / 64,16}",
            i => new string((char)('0' + (i % 64)), 1 + (i / 64)),
        ];
        foreach (Func<int, string> pattern in patterns)
        {
            byte[][] keys = [.. Enumerable.Range(0, Count).Select(i => Encoding.UTF8.GetBytes(pattern(i)))];
            AssertSpreads(pattern(100), (i, seed) => HashOf(keys[i], seed));
        }
    }

    [TestMethod]
    public void EveryByteOfATextCounts()
    {
        HashSet<ulong> hashes = [];
        for (int length = 0; length <= 100; length++)
        {
            for (int at = -1; at < length; at++)
            {
                byte[] text = [.. Enumerable.Range(0, length).Select(i => (byte)(i == at ? 1 : 0))];
                Assert.IsTrue(hashes.Add(HashOf(text, seed: 0x243F_6A88_85A3_08D3)), $"byte {at} of {length}");
            }
        }
    }

    [TestMethod]
    public void ShortTextIsItsBytesThenZeroesThenItsLength()
    {
        for (int length = 0; length <= ShortText.MaxLength; length++)
        {
            const string Letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJ";
            string text = Letters[..length];
            byte[] source = Encoding.UTF8.GetBytes(Letters), expected = new byte[32];
            source.AsSpan(0, length).CopyTo(expected);
            expected[31] = (byte)length;
            Assert.IsTrue(ShortText.TryFromAscii(Letters.AsSpan(0, length), out ShortText packed));
            CollectionAssert.AreEqual(expected, new Span<byte>(&packed, 32).ToArray());
            Assert.IsTrue(packed.IsSameAs(ShortText.Of(ref source[0], length)));
            for (int at = 0; at < length; at++)
            {
                string With(int character) => text[..at] + (char)character + text[(at + 1)..];
                Assert.IsTrue(ShortText.TryFromAscii(With('?'), out ShortText other) && !other.IsSameAs(packed));
                Assert.IsFalse(ShortText.TryFromAscii(With(0x80), out _) || ShortText.TryFromAscii(With(0x161), out _));
            }
        }

        Assert.IsFalse(ShortText.TryFromAscii(new string('a', 32), out _));
    }

    [TestMethod]
    public void EveryMixOfWidthsIsEncodedAsTheRuntimeDoes()
    {
        var random = new Random(1);
        for (int round = 0; round < 20_000; round++)
        {
            (int from, int to) = random.Next(2) == 0 ? (0, 100) : (98, 200);
            string text = string.Concat(new int[round % 18].Select(_ => (char)(random.Next(from, to) switch
            {
                < 50 => random.Next(0x80),
                < 99 => random.Next(0x80, 0x800),
                _ => random.Next(0x800, 0x10000),
            })));
            byte[] expected = Encoding.UTF8.GetBytes(text), room = new byte[EncodedText.Room];
            fixed (byte* bytes = room)
                Assert.IsTrue(room.AsSpan(0, EncodedText.Encode(text, bytes)).SequenceEqual(expected));
#if !NETSTANDARD_BUILD
            bool fits = (text.Length < 16 && text.All(c => c < 0x800))
                || (text.Length < 11 && text.All(c => c >= 0x800 && !char.IsSurrogate(c)));
            Assert.AreEqual(fits && Vector128.IsHardwareAccelerated, WordEncoder.TryPack(text, out ShortText packed));
            if (fits && Vector128.IsHardwareAccelerated)
                Assert.IsTrue(packed.IsSameAs(ShortText.Of(ref room[0], expected.Length)));
#endif
        }
    }

    [TestMethod]
    public void ThePortableProductIsExact()
    {
        var random = new Random(1);
        ulong[] values = [0, uint.MaxValue, ulong.MaxValue, .. new ulong[50].Select(_ => ~(ulong)random.NextInt64())];
        foreach ((ulong left, ulong right) in values.SelectMany(_ => values, (left, right) => (left, right)))
            Assert.AreEqual(Math.BigMul(left, right, out _), Hash.PortableHigh(left, right));
    }

    private static ulong HashOf(byte[] text, ulong seed)
    {
        fixed (byte* bytes = text)
            return Hash.Seeded(bytes, text.Length, seed);
    }

    // In a full table, a random key visits 1.05 groups on average, and meets 0.03 tags of other keys.
    private static void AssertSpreads(string name, Func<int, ulong, ulong> hashOf)
    {
        var random = new Random(1);
        for (int round = 0; round < 20; round++)
        {
            ulong seed = (ulong)random.NextInt64() ^ ((ulong)round << 63);
            byte[] tags = new byte[Groups * Group.Slots];
            int[] used = new int[Groups];
            double visits = Count, confusions = 0;
            for (int i = 0; i < Count; i++)
            {
                uint hash = (uint)hashOf(i, seed);
                long index = hash & (Groups - 1);
                for (; used[index] == Group.Slots; index = Group.After(index, hash, Groups - 1))
                    visits++;
                Span<byte> group = tags.AsSpan((int)index * Group.Slots, Group.Slots);
                confusions += group.Count(Group.TagOf(hash));
                group[used[index]++] = Group.TagOf(hash);
            }

            Assert.IsTrue(
                visits / Count < 1.15 && confusions / Count < 0.07,
                $"{name}, seed {seed}: {visits / Count} groups, {confusions / Count} tags");
        }
    }
}
