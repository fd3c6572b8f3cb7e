using System.Collections;
using System.Runtime.CompilerServices;

namespace SmartBlocks.Analyzers.Model;

/// <summary>Answers one question, with all that it leads to, and only then lets the memos keep the answers.</summary>
/// <remarks>Each question is worked out a bounded number of times, so the time is linear in the code reached.</remarks>
internal sealed class Solver
{
    private const int MaxRounds = 12;

    // A question that lies deeper waits in the queue, so that a long chain of calls needs no long stack.
    private const int MaxDepth = 48;

    [ThreadStatic]
    private static Solver? t_current;

    private readonly Dictionary<object, Question> _questions = [];
    private readonly Queue<Question> _queue = new();
    private readonly Stack<Question> _open = new();

    public static object? Ask(object key, object? neutral, Func<object?> compute, Action<object?> keep)
    {
        if (t_current is { } running)
            return running.Consult(key, neutral, compute, keep).Answer;
        Solver solver = t_current = new();
        try
        {
            Question first = solver.Consult(key, neutral, compute, keep);
            while (solver._queue.Count != 0)
                solver.Work(solver._queue.Dequeue());
            foreach (Question question in solver._questions.Values)
                question.Keep(question.Answer);
            return first.Answer;
        }
        finally
        {
            t_current = null;
        }
    }

    private Question Consult(object key, object? neutral, Func<object?> compute, Action<object?> keep)
    {
        if (!_questions.TryGetValue(key, out Question question))
        {
            _questions[key] = question = new Question(compute, keep) { Answer = neutral };
            if (_open.Count < MaxDepth)
                Work(question);
            else
                Postpone(question);
        }

        if (_open.Count != 0)
            question.Askers.Add(_open.Peek());
        return question;
    }

    private void Work(Question question)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        question.IsQueued = false;
        question.Rounds++;
        _open.Push(question);
        object? answer = question.Compute();
        _open.Pop();
        if (StructuralComparisons.StructuralEqualityComparer.Equals(answer, question.Answer))
            return;
        question.Answer = answer;
        question.Askers.ForEach(Postpone);
        question.Askers.Clear();
    }

    private void Postpone(Question question)
    {
        if (question.IsQueued || question.Rounds == MaxRounds)
            return;
        question.IsQueued = true;
        _queue.Enqueue(question);
    }

    private sealed class Question(Func<object?> compute, Action<object?> keep)
    {
        public Func<object?> Compute => compute;

        public Action<object?> Keep => keep;

        /// <summary>The questions whose answers rest on the present answer to this one.</summary>
        public List<Question> Askers { get; } = [];

        public object? Answer { get; set; }

        public int Rounds { get; set; }

        public bool IsQueued { get; set; }
    }
}
