namespace SmartBlocks.Core;

/// <summary>Hints to the processor's cache; they do nothing where there is no instruction for them.</summary>
internal static unsafe class Prefetcher
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(void* address)
    {
#if NET
        if (System.Runtime.Intrinsics.X86.Sse.IsSupported)
            System.Runtime.Intrinsics.X86.Sse.Prefetch0(address);
#endif
    }
}
