using System.Runtime.ExceptionServices;

namespace SmartBlocks.Core;

/// <summary>
/// The state of a thread's outermost disposal of a block with disposable elements, on that call's stack. It bounds the
/// recursion: past a depth, blocks wait until the outermost call gets to them.
/// </summary>
/// <remarks>
/// A block that waits outlives the call that disposed it, and its elements are lost if that call goes on to end the
/// block's arena scope. So only a block that continues a recursion waits, which is one whose kind of element is being
/// disposed further out too. In memory that can be released in bulk, it waits only as the last resort.
/// </remarks>
internal unsafe struct DisposalQueue
{
    public const int MaxDepth = 32;
    public const int MaxDepthInArenas = 1024;

    [ThreadStatic]
    private static nint t_current;

    [ThreadStatic]
    private static Stack<(RawBlock Block, nint Finish, nint Kind)>? t_waiting;

    private int _depth;
    private Level* _innermost;

    // Where the outermost block's variable lies, or null once that memory has been freed, as in a ring.
    private byte* _variable;

    /// <summary>Has a busy block finished, now or by the outermost call.</summary>
    /// <param name="variable">Is put back if the block's own free fails, so that another Dispose can try again.</param>
    /// <param name="block">The block.</param>
    /// <param name="finish">
    /// Disposes the elements between <see cref="Enter"/> and <see cref="Leave"/>, and frees the block.
    /// </param>
    /// <param name="kind">The address of a method that is particular to the type of the elements.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run(
        ref RawBlock variable, in RawBlock block, delegate*<DisposalQueue*, in RawBlock, nint, void> finish, nint kind)
    {
        var queue = (DisposalQueue*)t_current;
        if (queue == null)
            RunOutermost(ref variable, block, (nint)finish, kind);
        else if (queue->_depth < MaxDepth || !queue->TryDefer(block, (nint)finish, kind))
            finish(queue, block, kind);
    }

    /// <summary>Begins a level of the recursion. Nothing may throw before <see cref="Leave"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Enter(Level* level, nint kind)
    {
        level->Outer = _innermost;
        level->Kind = kind;
        _innermost = level;
        _depth++;
    }

    /// <summary>Ends the innermost level, whose elements lay in a block that is about to be freed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Leave(in RawBlock block)
    {
        _innermost = _innermost->Outer;
        _depth--;
        if ((ulong)(_variable - block.Pointer) < (ulong)block.Size)
            _variable = null;
    }

    /// <summary>Finishes a block and all that wait, and rethrows the first failure.</summary>
    private static void RunOutermost(ref RawBlock variable, in RawBlock block, nint finish, nint kind)
    {
        // A variable on the GC heap may move, but it then lies in no block at either address.
        DisposalQueue queue = new() { _variable = (byte*)Unsafe.AsPointer(ref variable) };
        t_current = (nint)(&queue);
        ExceptionDispatchInfo? failure = null;
        (RawBlock Block, nint Finish, nint Kind) next = (block.Copy(), finish, kind);
        do
        {
            try
            {
                ((delegate*<DisposalQueue*, in RawBlock, nint, void>)next.Finish)(&queue, next.Block, next.Kind);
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

    /// <summary>False if the block must not wait, or there is no memory to wait in.</summary>
    private readonly bool TryDefer(in RawBlock block, nint finish, nint kind)
    {
        if (!CellArray.Of(block.Cell)->Has(CellTraits.Permanent) && _depth < MaxDepthInArenas
            && RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            return false;
        }

        Level* level = _innermost;
        while (level != null && level->Kind != kind)
            level = level->Outer;
        if (level == null)
            return false;
        try
        {
            (t_waiting ??= new()).Push((block, finish, kind));
            return true;
        }
        catch (OutOfMemoryException)
        {
            return false;
        }
    }

    /// <summary>A block whose elements are being disposed, on the stack of the call that does so.</summary>
    internal struct Level
    {
        public Level* Outer;
        public nint Kind;
    }
}
