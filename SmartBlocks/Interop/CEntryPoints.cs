using System.Runtime.InteropServices;

namespace SmartBlocks.Interop;

/// <summary>The addresses by which C calls <see cref="CAllocator"/>. They last as long as the process.</summary>
internal static unsafe class CEntryPoints
{
#if NET
    public static nint LuaAlloc => (nint)(delegate* unmanaged[Cdecl]<nint, void*, nuint, nuint, void*>)&OnLuaAlloc;

    public static nint ZAlloc => (nint)(delegate* unmanaged[Cdecl]<nint, uint, uint, void*>)&OnZAlloc;

    public static nint ZFree => (nint)(delegate* unmanaged[Cdecl]<nint, void*, void>)&OnZFree;

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static void* OnLuaAlloc(nint userData, void* pointer, nuint oldSize, nuint size) =>
        CAllocator.LuaAlloc(userData, pointer, size);

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static void* OnZAlloc(nint userData, uint items, uint size) => CAllocator.ZAlloc(userData, items, size);

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static void OnZFree(nint userData, void* pointer) => CAllocator.ZFree(userData, pointer);
#else
    // Older runtimes let C call only delegates, which must stay reachable.
    private static readonly LuaAllocFunction s_luaAlloc = OnLuaAlloc;
    private static readonly ZAllocFunction s_zAlloc = OnZAlloc;
    private static readonly ZFreeFunction s_zFree = OnZFree;

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void* LuaAllocFunction(nint userData, void* pointer, nuint oldSize, nuint size);

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void* ZAllocFunction(nint userData, uint items, uint size);

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void ZFreeFunction(nint userData, void* pointer);

    public static nint LuaAlloc => Marshal.GetFunctionPointerForDelegate(s_luaAlloc);

    public static nint ZAlloc => Marshal.GetFunctionPointerForDelegate(s_zAlloc);

    public static nint ZFree => Marshal.GetFunctionPointerForDelegate(s_zFree);

    [MonoPInvokeCallback]
    private static void* OnLuaAlloc(nint userData, void* pointer, nuint oldSize, nuint size) =>
        CAllocator.LuaAlloc(userData, pointer, size);

    [MonoPInvokeCallback]
    private static void* OnZAlloc(nint userData, uint items, uint size) => CAllocator.ZAlloc(userData, items, size);

    [MonoPInvokeCallback]
    private static void OnZFree(nint userData, void* pointer) => CAllocator.ZFree(userData, pointer);

    /// <summary>IL2CPP compiles a native entry for the methods that carry an attribute of this name.</summary>
    [AttributeUsage(AttributeTargets.Method)]
    private sealed class MonoPInvokeCallbackAttribute : Attribute;
#endif
}
