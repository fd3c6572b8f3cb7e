namespace SmartBlocks.Core;

/// <summary>Hints to the processor, where the runtime has a way to give them.</summary>
internal static unsafe class Processor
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
