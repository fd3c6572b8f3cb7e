namespace SmartBlocks.Core;

/// <summary>
/// Calls Dispose on a struct that is not known to be disposable, without garbage and without reflection.
/// </summary>
internal static class Disposer<T> where T : unmanaged
{
#if NET && !DEBUG
    /// <summary>Optimized code drops the box, so a caller must ask to be optimized from its first call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Dispose(T value) => ((IDisposable)(object)value).Dispose();
#else
    // Boxes to reuse. One is taken for each call, since Dispose may come back here.
    [ThreadStatic]
    private static Stack<IDisposable>? t_boxes;

    public static void Dispose(T value)
    {
        Stack<IDisposable> boxes = t_boxes ??= new();
        IDisposable box = boxes.Count != 0 ? boxes.Pop() : (IDisposable)(object)default(T);
        Unsafe.Unbox<T>(box) = value;
        box.Dispose();
        boxes.Push(box);
    }
#endif
}

internal static class Compilation
{
    /// <summary>MethodImplOptions.AggressiveOptimization, which older runtimes neither name nor heed.</summary>
    public const MethodImplOptions Optimized = (MethodImplOptions)512;
}
