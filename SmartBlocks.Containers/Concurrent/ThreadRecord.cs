namespace SmartBlocks.Containers.Concurrent;

/// <summary>What a callback has been lent: a value to read, a value to change, or a key.</summary>
internal enum LoanKind
{
    Read,
    Change,
    Key,
}

/// <summary>What one thread is doing in concurrent maps. No other thread writes to it.</summary>
/// <remarks>
/// A thread touches a subtable only between <see cref="Enter"/> and <see cref="Leave"/>, and runs no user code there.
/// It records the map's epoch meanwhile, so a subtable that was unlinked can be freed once no record shows an earlier
/// epoch. An epoch has the map's number in its upper half, and a counter that may wrap round in its lower half.
/// </remarks>
internal sealed unsafe class ThreadRecord
{
    /// <summary>How many cache lines a map spreads its counters and pins over. It is a power of two.</summary>
    public static readonly int Stripes = Environment.ProcessorCount <= 8 ? 8 : 16;

    private static readonly List<ThreadRecord> s_all = [];
    private static Gate s_gate;
    private static int s_pruneAt, s_registered;

    [ThreadStatic]
    private static ThreadRecord? t_current;

    // A strong reference would keep the async locals of an ended thread alive.
    private readonly WeakReference<Thread> _thread = new(Thread.CurrentThread);
    private Padded _epoch;
    private (int Map, LoanKind Kind, nint Box)[] _loans = new (int, LoanKind, nint)[2];
    private int _loanCount;

    public static ThreadRecord Current
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => t_current ?? Register();
    }

    public int Stripe { get; private set; }

    /// <summary>Whether the thread is inside a callback that has been lent a key or value, of any map.</summary>
    public bool HasLoan => _loanCount != 0;

    /// <summary>
    /// After it, a scan sees the epoch of every thread that may have seen what was unlinked before it.
    /// </summary>
    public static void Synchronize()
    {
#if NET
        Interlocked.MemoryBarrierProcessWide();
#else
        Interlocked.MemoryBarrier();
#endif
    }

    public static bool IsEarlier(long epoch, long than) => epoch >> 32 == than >> 32 && (int)(epoch - than) < 0;

    /// <summary>The earliest epoch of the same map that a thread is in, or else <paramref name="epoch"/>.</summary>
    public static long Earliest(long epoch)
    {
        using Gate.Pass pass = s_gate.Hold();
        Prune();
        foreach (ThreadRecord record in s_all)
        {
            long entered = Volatile.Read(ref record._epoch.Value);
            if (IsEarlier(entered, epoch))
                epoch = entered;
        }

        return epoch;
    }

    /// <summary>The store may be overtaken by later loads. <see cref="Synchronize"/> makes up for that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Enter(long epoch)
    {
        Interleaving.Point();
#if NET
        Volatile.Write(ref _epoch.Value, epoch);
#else
        // Not every older runtime has a barrier for the whole process.
        Interlocked.Exchange(ref _epoch.Value, epoch);
#endif
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Leave() => Volatile.Write(ref _epoch.Value, 0);

    /// <summary>
    /// Refuses the loan of a value that could wait for ever on one that this thread has from the same map. It also
    /// makes room for that loan and its key's, so that <see cref="PushLoan"/> cannot fail.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PrepareLoan(int map, bool changes)
    {
        if (_loanCount != 0)
            PrepareNestedLoan(map, changes);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PushLoan(int map, LoanKind kind, SharedBox* box) => _loans[_loanCount++] = (map, kind, (nint)box);

    public void PopLoan() => _loanCount--;

    /// <summary>Whether a live map has lent this very key, or this very value, to the thread.</summary>
    public bool WasLent<T>(int map, bool isKey, T item) where T : unmanaged
    {
        for (int i = 0; i < _loanCount; i++)
        {
            (int lender, LoanKind kind, nint box) = _loans[i];
            if (lender == map && kind == LoanKind.Key == isKey && box != 0
                && Owned.AreSame(SharedBox<T>.ValueOf((SharedBox*)box), item))
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ThreadRecord Register()
    {
        ThreadRecord record = new();
        using Gate.Pass pass = s_gate.Hold();
        if (s_all.Count >= s_pruneAt)
            Prune();
        s_all.Add(record);
        record.Stripe = s_registered++ & (Stripes - 1);
        return t_current = record;
    }

    private void PrepareNestedLoan(int map, bool changes)
    {
        for (int i = 0; i < _loanCount; i++)
        {
            (int lender, LoanKind kind, _) = _loans[i];
            if (lender == map && (kind == LoanKind.Change || (changes && kind == LoanKind.Read)))
                throw Fail.WouldDeadlock(kind == LoanKind.Change);
        }

        if (_loanCount + 2 > _loans.Length)
            Array.Resize(ref _loans, _loanCount + 4);
    }

    private static void Prune()
    {
        s_all.RemoveAll(static record => !record._thread.TryGetTarget(out Thread? thread) || !thread.IsAlive);
        s_pruneAt = (2 * s_all.Count) + 8;
    }

    [StructLayout(LayoutKind.Explicit, Size = 128)]
    private struct Padded
    {
        [FieldOffset(64)]
        public long Value;
    }
}
