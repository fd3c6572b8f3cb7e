using System.Runtime.InteropServices;

namespace SmartBlocks.Core;

/// <summary>Finds a C function on Unix as the dynamic linker would. netstandard2.1 has no NativeLibrary.</summary>
internal static unsafe class ProcessSymbols
{
#if NET
    /// <summary>The function's address, or 0.</summary>
    public static nint Find(string name)
    {
        if (OperatingSystem.IsBrowser() || OperatingSystem.IsWasi())
            return 0;
        nint program = NativeLibrary.GetMainProgramHandle();
        return program != 0 && NativeLibrary.TryGetExport(program, name, out nint address) ? address : 0;
    }
#else
    private const int Lazy = 1;

    /// <summary>The function's address, or 0.</summary>
    public static nint Find(string name)
    {
        fixed (byte* text = System.Text.Encoding.ASCII.GetBytes(name + '\0'))
        {
            // Before version 2.34, glibc kept these calls in a library of their own.
            foreach (bool inLibc in new[] { true, false })
            {
                try
                {
                    return inLibc ? Libc.dlsym(Libc.dlopen(null, Lazy), text) : Dl.dlsym(Dl.dlopen(null, Lazy), text);
                }
                catch (Exception exception) when (exception is TypeLoadException or NotSupportedException)
                {
                }
            }
        }

        return 0;
    }

    private static class Libc
    {
        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        public static extern nint dlopen(byte* path, int mode);

        [DllImport("libc", CallingConvention = CallingConvention.Cdecl)]
        public static extern nint dlsym(nint library, byte* name);
    }

    private static class Dl
    {
        [DllImport("libdl.so.2", CallingConvention = CallingConvention.Cdecl)]
        public static extern nint dlopen(byte* path, int mode);

        [DllImport("libdl.so.2", CallingConvention = CallingConvention.Cdecl)]
        public static extern nint dlsym(nint library, byte* name);
    }
#endif
}
