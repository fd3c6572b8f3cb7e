namespace SmartBlocks.Tests.Concurrent;

/// <summary>A value that owns a block, all of whose words are its number, so that any mix-up shows.</summary>
internal readonly struct Parcel(Block<long> words) : IDisposable, IEquatable<Parcel>
{
    public Block<long> Words => words;

    /// <summary>Checks the contents.</summary>
    public long Number
    {
        get
        {
            Span<long> span = words.Span;
            long first = span[0];
            foreach (long word in span)
            {
                if (word != first)
                    Assert.Fail($"A parcel has both {first} and {word}.");
            }

            return first;
        }
    }

    public static Parcel New(IAllocator allocator, long number)
    {
        Block<long> words = allocator.Allocate<long>(2 + (Math.Abs(number) % 23));
        words.Span.Fill(number);
        return new Parcel(words);
    }

    public void Add(long amount)
    {
        foreach (ref long word in words.Span)
            word += amount;
    }

    public bool Equals(Parcel other) => Number == other.Number;

    public override bool Equals(object obj) => obj is Parcel other && Equals(other);

    public override int GetHashCode() => Number.GetHashCode();

    public void Dispose()
    {
        words.Span.Fill(long.MinValue);
        Block<long> block = words;
        block.Dispose();
    }
}
