using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

/// <summary>
/// The process's C heap, which NativeMemory uses too. It is called directly because NativeMemory reports a refusal by
/// throwing, which would make falling back cost an exception, and because netstandard2.1 has no calloc.
/// </summary>
/// <remarks>
/// On Unix the functions are looked up in the whole process. Importing them from libc would pass over a malloc that was
/// preloaded or linked in. Where nothing can be looked up, as in a static executable, the runtime's wrappers serve.
/// </remarks>
internal static unsafe class CRuntime
{
    private static readonly bool s_windows = RuntimeInformation.IsOSPlatform(OSPlatform.Windows);
    private static readonly nint s_malloc = Find("malloc"), s_calloc = Find("calloc");
    private static readonly nint s_realloc = Find("realloc"), s_free = Find("free");
    private static readonly bool s_found = s_malloc != 0 && s_calloc != 0 && s_realloc != 0 && s_free != 0;

    /// <summary>What malloc aligns to, for requests of at least this size.</summary>
    public static int Alignment => 2 * sizeof(nint);

    public static byte* Allocate(long size, bool zeroed) =>
        !Fits(size) ? null
        : s_windows ? zeroed ? Windows.calloc(1, (nuint)size) : Windows.malloc((nuint)size)
        : !s_found ? AskRuntime(null, size, zeroed)
        : zeroed ? ((delegate* unmanaged[Cdecl]<nint, nint, byte*>)s_calloc)(1, (nint)size)
        : ((delegate* unmanaged[Cdecl]<nint, byte*>)s_malloc)((nint)size);

    /// <summary>The size must not be 0. Null leaves the old memory as it was.</summary>
    public static byte* Reallocate(void* pointer, long size) =>
        !Fits(size) ? null
        : s_windows ? Windows.realloc(pointer, (nuint)size)
        : !s_found ? AskRuntime(pointer, size, zeroed: false)
        : ((delegate* unmanaged[Cdecl]<void*, nint, byte*>)s_realloc)(pointer, (nint)size);

    public static void Free(void* pointer)
    {
        if (s_windows)
            Windows.free(pointer);
        else if (s_found)
            ((delegate* unmanaged[Cdecl]<void*, void>)s_free)(pointer);
        else
            Marshal.FreeHGlobal((nint)pointer);
    }

    private static bool Fits(long size) => size == (nint)size;

    private static nint Find(string name) => s_windows ? 0 : ProcessSymbols.Find(name);

    private static byte* AskRuntime(void* old, long size, bool zeroed)
    {
        try
        {
            nint start = old == null ? Marshal.AllocHGlobal((nint)size) : Marshal.ReAllocHGlobal((nint)old, (nint)size);
            if (zeroed)
                Bytes.Clear((byte*)start, size);
            return (byte*)start;
        }
        catch (OutOfMemoryException)
        {
            return null;
        }
    }

    private static class Windows
    {
        [DllImport("ucrtbase", CallingConvention = CallingConvention.Cdecl)]
        public static extern byte* malloc(nuint size);

        [DllImport("ucrtbase", CallingConvention = CallingConvention.Cdecl)]
        public static extern byte* calloc(nuint count, nuint size);

        [DllImport("ucrtbase", CallingConvention = CallingConvention.Cdecl)]
        public static extern byte* realloc(void* pointer, nuint size);

        [DllImport("ucrtbase", CallingConvention = CallingConvention.Cdecl)]
        public static extern void free(void* pointer);
    }
}
