using System.Buffers;
using SmartBlocks;
using SmartBlocks.Interop;

namespace Tour;

internal static unsafe class Adapters
{
    public static void Visit(IAllocator allocator)
    {
        using StatsAllocator stats = new(allocator, leaveOpen: true);
        Managed(stats);
        Native(stats);
        Check.That(stats.Snapshot.LiveBytes == 0, "the adapters free all that they take");
    }

    private static void Managed(IAllocator allocator)
    {
        using BlockBufferWriter<byte> writer = new(allocator);
        using BlockStream stream = new(allocator);
        for (int i = 0; i < 1000; i++)
        {
            writer.GetMemory().Span[0] = (byte)i;
            writer.Advance(1);
            stream.WriteByte((byte)i);
        }

        Check.That(writer.WrittenSpan.SequenceEqual(stream.Contents.AsMemory().Span), "writer and stream agree");

        using BlockMemoryPool<byte> pool = new(allocator);
        IMemoryOwner<byte> owner = pool.Rent();
        owner.Memory.Span.Fill(9);
        using MemoryHandle pin = owner.Memory.Pin();
        owner.Dispose();
        Check.That(*(byte*)pin.Pointer == 9, "a pinned buffer outlives its owner");
    }

    private static void Native(IAllocator allocator)
    {
        using CAllocator c = new(allocator);
        var luaAlloc = (delegate* unmanaged[Cdecl]<nint, void*, nuint, nuint, byte*>)CAllocator.LuaAllocCallback;
        byte* text = luaAlloc(c.UserData, null, 4, 24);
        text[23] = 42;
        text = luaAlloc(c.UserData, text, 24, 70_000);
        Check.That(text[23] == 42 && luaAlloc(c.UserData, text, 70_000, 0) == null, "lua_Alloc resizes and frees");

        long* numbers = ((delegate* unmanaged[Cdecl]<nuint, nuint, long*>)c.CallocCallback)(5, 8);
        Check.That(numbers[4] == 0, "calloc zeroes");
        ((delegate* unmanaged[Cdecl]<void*, void>)c.FreeCallback)(numbers);
        Check.That(c.Error is null, "no callback failed");
    }
}
