using System.Collections.Concurrent;

namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// Remembers the answers to a question that may, through recursion in the user's code, depend on itself. A question
/// that is still open answers <paramref name="neutral"/>, and whoever heard that is asked again when it changes.
/// </summary>
internal sealed class Memo<TKey, TValue>(Func<TKey, TValue> compute, TValue neutral) where TKey : notnull
{
    private readonly ConcurrentDictionary<TKey, TValue> _answers = new();

    public TValue this[TKey key] => _answers.TryGetValue(key, out TValue answer) ? answer : Ask(key);

    private TValue Ask(TKey key) => (TValue)Solver.Ask(
        (this, key), neutral, () => compute(key), answer => _answers[key] = (TValue)answer!)!;
}
