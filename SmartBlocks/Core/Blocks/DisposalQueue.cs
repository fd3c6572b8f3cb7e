using System.Runtime.ExceptionServices;

namespace SmartBlocks.Core;

/// <summary>
/// The state of a thread's outermost disposal of a block with disposable elements, on that call's stack. It bounds the
/// recursion: past a depth, blocks wait until the outermost call gets to them.
/// </summary>
internal unsafe struct DisposalQueue
{
    public const int MaxDepth = 32;

    [ThreadStatic]
    private static nint t_current;

    [ThreadStatic]
    private static Stack<(RawBlock Block, nint Finish)>? t_waiting;

    public int Depth;

    // Where the outermost block's variable lies, or null once that memory has been freed, as in a ring.
    private byte* _variable;

    /// <summary>Null outside any disposal.</summary>
    public static DisposalQueue* Current => (DisposalQueue*)t_current;

    /// <summary>False if there is no memory to wait in, so that the caller must recurse after all.</summary>
    public static bool TryDefer(in RawBlock block, delegate*<DisposalQueue*, in RawBlock, void> finish)
    {
        try
        {
            (t_waiting ??= new()).Push((block, (nint)finish));
            return true;
        }
        catch (OutOfMemoryException)
        {
            return false;
        }
    }

    /// <summary>
    /// Finishes a block and all that wait, and rethrows the first failure. If the block's own free failed, its variable
    /// is put back, so that another Dispose can try again.
    /// </summary>
    public static void RunOutermost(
        ref RawBlock variable, in RawBlock block, delegate*<DisposalQueue*, in RawBlock, void> finish)
    {
        // A variable on the GC heap may move, but it then lies in no block at either address.
        DisposalQueue queue = new() { _variable = (byte*)Unsafe.AsPointer(ref variable) };
        t_current = (nint)(&queue);
        ExceptionDispatchInfo? failure = null;
        (RawBlock Block, nint Finish) next = (block, (nint)finish);
        do
        {
            try
            {
                ((delegate*<DisposalQueue*, in RawBlock, void>)next.Finish)(&queue, next.Block);
            }
            catch (Exception exception)
            {
                failure ??= ExceptionDispatchInfo.Capture(exception);
            }
        }
        while (t_waiting?.TryPop(out next) == true);

        t_current = 0;
        if (failure is not null && block.IsAlive && queue._variable != null)
            variable = block;
        failure?.Throw();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void OnFreeing(in RawBlock block)
    {
        if ((ulong)(_variable - block.Pointer) < (ulong)block.Size)
            _variable = null;
    }
}
