using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

/// <summary>
/// Names a thread without keeping it, since an ended thread still holds its async locals. The runtime keeps the object
/// of a running thread, so one that was collected has ended.
/// </summary>
/// <remarks>It is a bare handle because a WeakReference would be finalized too soon when the library unloads.</remarks>
internal readonly struct WeakThread
{
    private readonly GCHandle _handle;

    private WeakThread(GCHandle handle) => _handle = handle;

    /// <summary>After true, all that the thread wrote is visible. Unlike a join, it cannot be interrupted.</summary>
    public bool HasEnded
    {
        get
        {
            if (_handle.Target is Thread { IsAlive: true })
                return false;
            Interlocked.MemoryBarrier();
            return true;
        }
    }

    public static WeakThread OfCurrent() => new(GCHandle.Alloc(Thread.CurrentThread, GCHandleType.Weak));

    /// <summary>Names another thread from now on. Null counts as one that has ended.</summary>
    public void Set(Thread? thread)
    {
        GCHandle handle = _handle;
        handle.Target = thread;
    }

    /// <summary>No copy may be used afterwards.</summary>
    public void Free() => _handle.Free();
}
