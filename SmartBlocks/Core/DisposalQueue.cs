using System.Runtime.ExceptionServices;

namespace SmartBlocks.Core;

/// <summary>
/// Bounds the recursion of nested disposal: past a depth, blocks wait until the outermost call gets to them.
/// </summary>
internal sealed unsafe class DisposalQueue
{
    private const int MaxDepth = 32;

    [ThreadStatic]
    private static DisposalQueue? t_queue;

    private readonly Stack<(RawBlock Block, nint Finish)> _waiting = new();
    private int _depth;

    /// <summary>
    /// Calls <paramref name="finish"/> now or before the outermost call returns; rethrows the first failure.
    /// </summary>
    public static void Run(RawBlock block, delegate*<RawBlock, ExceptionDispatchInfo?> finish)
    {
        DisposalQueue queue = t_queue ??= new DisposalQueue();
        if (queue._depth == MaxDepth)
        {
            queue._waiting.Push((block, (nint)finish));
            return;
        }

        ExceptionDispatchInfo? failure = queue.Call(block, finish);
        while (queue._depth == 0 && queue._waiting.TryPop(out (RawBlock Block, nint Finish) next))
        {
            ExceptionDispatchInfo? later =
                queue.Call(next.Block, (delegate*<RawBlock, ExceptionDispatchInfo?>)next.Finish);
            failure ??= later;
        }

        failure?.Throw();
    }

    private ExceptionDispatchInfo? Call(RawBlock block, delegate*<RawBlock, ExceptionDispatchInfo?> finish)
    {
        _depth++;
        try
        {
            return finish(block);
        }
        catch (Exception exception)
        {
            return ExceptionDispatchInfo.Capture(exception);
        }
        finally
        {
            _depth--;
        }
    }
}
