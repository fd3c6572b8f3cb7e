using System.Runtime.InteropServices;

namespace SmartBlocks.Bench.Replay;

/// <summary>The C library mimalloc, where it is installed. Loading it does not replace the process's malloc.</summary>
internal static unsafe class Mimalloc
{
    private const string Library = "mimalloc";

    /// <summary>Loads the library, and returns its version, or null if it is absent. Call it once.</summary>
    public static string? Load()
    {
        foreach (string name in (string[])["libmimalloc.so.2", "libmimalloc.2.dylib", Library])
        {
            if (NativeLibrary.TryLoad(name, typeof(Mimalloc).Assembly, null, out nint handle))
            {
                NativeLibrary.SetDllImportResolver(
                    typeof(Mimalloc).Assembly, (asked, _, _) => asked == Library ? handle : 0);
                int version = mi_version();

                // The patch number has one digit in older releases, and two in newer ones.
                return version < 1000 ? $"{version / 100}.{version / 10 % 10}.{version % 10}" : $"{version}";
            }
        }

        return null;
    }

    [DllImport(Library), SuppressGCTransition]
    public static extern void* mi_malloc(nuint size);

    [DllImport(Library), SuppressGCTransition]
    public static extern void* mi_malloc_aligned(nuint size, nuint alignment);

    [DllImport(Library), SuppressGCTransition]
    public static extern void* mi_realloc(void* pointer, nuint size);

    [DllImport(Library), SuppressGCTransition]
    public static extern void* mi_realloc_aligned(void* pointer, nuint size, nuint alignment);

    [DllImport(Library), SuppressGCTransition]
    public static extern void mi_free(void* pointer);

    [DllImport(Library)]
    public static extern void mi_collect(byte force);

    [DllImport(Library)]
    private static extern int mi_version();
}
