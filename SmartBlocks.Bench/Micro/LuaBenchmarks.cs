using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using BenchmarkDotNet.Attributes;
using KeraLua;
using SmartBlocks.Interop;

namespace SmartBlocks.Bench.Micro;

/// <summary>An allocation-heavy script in a fresh Lua state.</summary>
public unsafe class LuaBenchmarks
{
    private const string Script = """
        local function tree(depth)
          if depth == 0 then return {} end
          return { tree(depth - 1), tree(depth - 1) }
        end
        local kept = {}
        for i = 1, 100 do
          local names = {}
          for j = 1, 100 do names[j] = "name " .. (i * 100 + j) end
          kept[i % 20 + 1] = { tree(8), names }
        end
        return #kept
        """;

    [Benchmark(Baseline = true)]
    public long LuaDefault() => Run(new Lua(openLibs: false));

    /// <summary>Lua's own realloc and free behind a managed callback: what the transition alone costs.</summary>
    [Benchmark]
    public long CallbackToMalloc() =>
        Run(Open((nint)(delegate* unmanaged[Cdecl]<nint, void*, nuint, nuint, void*>)&ForwardToLibc, 0));

    [Benchmark]
    public long Slab()
    {
        using SlabAllocator slab = new();
        using CAllocator c = new(slab);
        return Run(Open(CAllocator.LuaAllocCallback, c.UserData));
    }

    private static Lua Open(nint callback, nint userData) =>
        new(Marshal.GetDelegateForFunctionPointer<LuaAlloc>(callback), userData);

    private static long Run(Lua lua)
    {
        using (lua)
            return lua.DoString(Script) ? throw new InvalidOperationException(lua.ToString(-1)) : lua.ToInteger(-1);
    }

    [UnmanagedCallersOnly(CallConvs = [typeof(CallConvCdecl)])]
    private static void* ForwardToLibc(nint userData, void* pointer, nuint oldSize, nuint size)
    {
        if (size != 0)
            return realloc(pointer, size);
        free(pointer);
        return null;
    }

    [DllImport("libc")]
    [SuppressGCTransition]
    private static extern void* realloc(void* pointer, nuint size);

    [DllImport("libc")]
    [SuppressGCTransition]
    private static extern void free(void* pointer);
}
