using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// Remembers the answers to a question that may, through recursion in the user's code, depend on itself. A question
/// that is still open answers <paramref name="neutral"/>. Answers that rest on that are incomplete, so they are kept
/// only until the outermost question is answered.
/// </summary>
internal sealed class Memo<TKey, TValue>(Func<TKey, TValue> compute, TValue neutral) where TKey : notnull
{
    [ThreadStatic]
    private static Dictionary<(object, TKey), TValue>? t_provisional;

    [ThreadStatic]
    private static int t_guesses;

    private readonly ConcurrentDictionary<TKey, TValue> _answers = new();

    public TValue this[TKey key]
    {
        get
        {
            if (_answers.TryGetValue(key, out TValue answer))
                return answer;
            Dictionary<(object, TKey), TValue> provisional = t_provisional ??= [];
            if (provisional.TryGetValue((this, key), out answer))
            {
                t_guesses++;
                return answer;
            }

            RuntimeHelpers.EnsureSufficientExecutionStack();
            bool isOutermost = provisional.Count == 0;
            int guesses = t_guesses;
            provisional[(this, key)] = neutral;
            try
            {
                provisional[(this, key)] = answer = compute(key);
                if (isOutermost || guesses == t_guesses)
                    _answers[key] = answer;
                return answer;
            }
            finally
            {
                if (isOutermost)
                    provisional.Clear();
            }
        }
    }
}
