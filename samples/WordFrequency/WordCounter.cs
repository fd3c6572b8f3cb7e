using SmartBlocks;
using SmartBlocks.Containers;

namespace WordFrequency;

/// <summary>Counts words with no GC garbage per word, in memory that grows only with the vocabulary.</summary>
internal sealed class WordCounter : IDisposable
{
    // The map and its keys last as long as the counter; the tokens of a piece only until it is counted.
    private readonly ArenaAllocator _vocabulary = new();
    private readonly ArenaAllocator _piece = new();
    private readonly DynamicMap<Utf8String, long> _counts;

    public WordCounter() => _counts = DynamicMap<Utf8String, long>.New(_vocabulary);

    public long Total { get; private set; }

    public long Distinct => _counts.Count;

    public void Add(ReadOnlySpan<char> text)
    {
        using ArenaScope scope = _piece.Scope();
        foreach (ReadOnlySpan<byte> word in Words.Find(text, _piece))
        {
            // The bytes are copied into a key only the first time that the word is seen.
            _counts.GetOrAdd(word)++;
            Total++;
        }
    }

    public (string Word, long Count)[] MostFrequent(int count) =>
    [
        .. _counts.OrderByDescending(entry => entry.Value).ThenBy(entry => entry.Key).Take(count)
            .Select(entry => (entry.Key.ToString(), entry.Value)),
    ];

    public void Dispose()
    {
        _piece.Dispose();
        _vocabulary.Dispose();
    }
}
