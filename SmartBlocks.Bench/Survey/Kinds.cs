using System.Numerics;
using System.Text;

namespace SmartBlocks.Bench.Survey;

/// <summary>The kinds of element and key that the survey uses.</summary>
internal static class Kinds
{
    public static Kind<int> Ints { get; } = new("int", Scramble);

    public static Kind<int> Ascending { get; } = new("ascending int", i => i);

    public static Kind<long> Longs { get; } = new("long", i => ((long)Scramble(~i) << 31) | (long)Scramble(i));

    public static Kind<long> Strided { get; } = new("strided long", i => i * 4096L);

    public static Kind<long> Times { get; } = new("long times", i => Scramble(i));

    public static Kind<double> Doubles { get; } = new("double", i => Scramble(i) / 1000.0);

    public static Kind<decimal> Decimals { get; } = new("decimal", i => Scramble(i) / 100m);

    public static Kind<bool> Bits { get; } = new("bool", i => Scramble(i) % 3 == 0);

    public static Kind<(int, int)> Tuples { get; } = new("tuple", i => (Scramble(i) & 1023, Scramble(i) >> 10));

    public static Kind<Cell> Records { get; } = new("record struct", i => new(Scramble(i) & 1023, i >> 5, i & 31));

    public static Kind<Vector3> Vectors { get; } = new("Vector3", i => new(Scramble(i) / 1e6f, i, i & 7));

    public static Kind<Guid> Guids { get; } = new("Guid", MakeGuid);

    public static Kind<DateTime> Dates { get; } = new("DateTime", i => DateTime.UnixEpoch.AddSeconds(Scramble(i)));

    /// <summary>A type that no other row uses, so that the JIT has a profile of its own for it.</summary>
    public static Kind<uint> Compared { get; } = new("with a comparer", i => (uint)Scramble(i));

    public static Kind<string> Words { get; } = new("words", Word);

    public static Kind<string> Ids { get; } = new("ids of 20 bytes", i => $"user:{Scramble(i):D15}");

    public static Kind<string> Paths { get; } = new("text of 40 to 60 bytes", Path);

    public static Kind<string> Accented { get; } = new("accented words", i => Word(i).Replace('b', 'ü') + "é");

    public static Kind<string> Chinese { get; } = new("Chinese words", i => string.Concat(Word(i).Select(ToChinese)));

    /// <summary>Words that repeat: 20,000 of them, with frequencies by Zipf's law.</summary>
    public static Kind<string> Prose { get; } = new("prose", i => Word(Zipf(i)));

    public static Kind<string> RepeatedPaths { get; } = new("repeated text of 40 to 60 bytes", i => Path(Zipf(i)));

    public static Kind<byte[]> Utf8Words { get; } = new("UTF-8 words", i => Encoding.UTF8.GetBytes(Word(i)));

    /// <summary>A permutation of the numbers from 0 to int.MaxValue that looks random.</summary>
    private static int Scramble(int index)
    {
        int bits = ((index + 1) * 0x2C1B3C6D) & int.MaxValue;
        bits = ((bits ^ (bits >> 15)) * 0x297A2D39) & int.MaxValue;
        return bits ^ (bits >> 14);
    }

    private static int Zipf(int index) => (int)Math.Pow(20_000, Scramble(index) / (double)int.MaxValue);

    private static Guid MakeGuid(int index) =>
        new([.. Enumerable.Range(4 * index, 4).SelectMany(part => BitConverter.GetBytes(Scramble(part)))]);

    // One to six random letters from the first half of the alphabet, and then the index in letters of the second.
    private static string Word(int index)
    {
        var word = new StringBuilder();
        for (int bits = Scramble(index), left = 1 + (bits % 6); left > 0; left--)
            word.Append((char)('a' + ((bits /= 13) % 13)));
        for (int rest = index + 1; rest > 0; rest /= 13)
            word.Append((char)('n' + (rest % 13)));
        return word.ToString();
    }

    private static string Path(int index) =>
        $"/srv/catalogue/images/{Word(index)}/".PadRight(36 + (Scramble(index) % 21), '0') + ".png";

    private static char ToChinese(char letter) => (char)(0x4E00 + (37 * letter));
}

/// <summary>A key of 12 bytes, with the compiler's equality and an order of its own.</summary>
internal readonly record struct Cell(int X, int Y, int Z) : IComparable<Cell>
{
    public int CompareTo(Cell other) =>
        X != other.X ? X.CompareTo(other.X) : Y != other.Y ? Y.CompareTo(other.Y) : Z.CompareTo(other.Z);
}

/// <summary>A comparer as a user would write one.</summary>
internal sealed class OwnComparer : IEqualityComparer<uint>, IComparer<uint>
{
    public static OwnComparer Instance { get; } = new();

    public int Compare(uint x, uint y) => y.CompareTo(x);

    public bool Equals(uint x, uint y) => x == y;

    public int GetHashCode(uint obj) => (int)obj;
}
