using System.Runtime.ConstrainedExecution;
#if NET
using System.Runtime.Loader;
#endif

namespace SmartBlocks.Core;

/// <summary>
/// Tidies up when the library is unloaded with a collectible AssemblyLoadContext or a Mono domain. Only idle memory
/// goes back: blocks that are still alive leak, as ever, and cell arrays stay readable.
/// </summary>
internal sealed class Unloading : CriticalFinalizerObject
{
    private static readonly Unloading? s_instance = Create();

    private readonly List<Action> _atEnd = [];
    private Action? _atStart;
    private volatile bool _hasBegun;

    // A critical finalizer runs after the ordinary ones, which may still free blocks.
    ~Unloading()
    {
        // Mono also finalizes at the end of the process, while other threads may be running.
        if (!_hasBegun)
            return;
        _atEnd.ForEach(static action => action());
        Retention.TrimAll();
    }

    /// <summary>Whether the library has been asked to unload. Nothing may keep it alive from then on.</summary>
    public static bool HasBegun => s_instance?._hasBegun ?? false;

    /// <summary>Has <paramref name="action"/> called when unloading is asked for, while code may still run.</summary>
    public static void AtStart(Action action)
    {
        if (s_instance is null)
            return;
        lock (s_instance._atEnd)
            s_instance._atStart += action;
    }

    /// <summary>Has <paramref name="action"/> called once no thread can be running the library's code.</summary>
    public static void AtEnd(Action action)
    {
        if (s_instance is null)
            return;
        lock (s_instance._atEnd)
            s_instance._atEnd.Add(action);
    }

    private static Unloading? Create()
    {
#if NET
        if (AssemblyLoadContext.GetLoadContext(typeof(Unloading).Assembly) is not { IsCollectible: true } context)
            return null;
        Unloading instance = new();
        context.Unloading += _ => instance.Begin();
#else
        if (AppDomain.CurrentDomain.IsDefaultAppDomain())
            return null;
        Unloading instance = new();
        AppDomain.CurrentDomain.DomainUnload += (_, _) => instance.Begin();
#endif
        return instance;
    }

    private void Begin()
    {
        _hasBegun = true;
        _atStart?.Invoke();
        Retention.TrimAll();
    }
}
