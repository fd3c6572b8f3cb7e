using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

/// <summary>
/// The C library's heap. It is called directly because NativeMemory reports a refusal by throwing, which would make
/// falling back cost an exception, and because netstandard2.1 has no calloc.
/// </summary>
internal static unsafe class CRuntime
{
    private static readonly bool s_windows = RuntimeInformation.IsOSPlatform(OSPlatform.Windows);

    /// <summary>What malloc aligns to, for requests of at least this size.</summary>
    public static int Alignment => 2 * sizeof(nint);

    public static byte* Allocate(long size, bool zeroed) =>
        !Fits(size) ? null
        : zeroed ? s_windows ? Windows.calloc(1, (nuint)size) : Unix.calloc(1, (nuint)size)
        : s_windows ? Windows.malloc((nuint)size) : Unix.malloc((nuint)size);

    /// <summary>The size must not be 0. Null leaves the old memory as it was.</summary>
    public static byte* Reallocate(void* pointer, long size) =>
        !Fits(size) ? null : s_windows ? Windows.realloc(pointer, (nuint)size) : Unix.realloc(pointer, (nuint)size);

    public static void Free(void* pointer)
    {
        if (s_windows)
            Windows.free(pointer);
        else
            Unix.free(pointer);
    }

    private static bool Fits(long size) => size == (nint)size;

    private static class Unix
    {
        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        public static extern byte* malloc(nuint size);

        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        public static extern byte* calloc(nuint count, nuint size);

        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        public static extern byte* realloc(void* pointer, nuint size);

        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        public static extern void free(void* pointer);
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
