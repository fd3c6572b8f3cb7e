using System.Runtime.InteropServices;
using System.Text;

namespace SmartBlocks.Containers.Hashing;

/// <summary>What is to be done with a key.</summary>
internal enum Access
{
    Find,
    Detach,
    Add,
    TryAdd,
}

/// <summary>Searches a table of strings by a span. A key that is added is a copy, with a zeroed value.</summary>
internal static unsafe class TextTable<TValue> where TValue : unmanaged
{
    private const int StackChars = 256;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Outcome Reach(Handle handle, ReadOnlySpan<byte> key, Access access)
    {
        if (key.Length > ShortText.MaxLength || Comparers.NumberOf(handle.Open()) != 0)
            return ReachInGeneral(handle, key, access);
        ShortText text = ShortText.Of(ref MemoryMarshal.GetReference(key), key.Length);
        byte* entry = Table<DynamicString, TValue>.Search(handle, text, access == Access.Detach, out ulong hash);
        return entry != null ? new(entry, exists: true) : Missing(handle, key, hash, access);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Outcome Reach(Handle handle, ReadOnlySpan<char> key, Access access)
    {
        if (Comparers.NumberOf(handle.Open()) == 0 && ShortText.TryFromAscii(key, out ShortText text))
        {
            byte* entry = Table<DynamicString, TValue>.Search(handle, text, access == Access.Detach, out _);
            if (entry != null || access < Access.Add)
                return new(entry, entry != null);
        }

        return EncodeAndReach(handle, key, access);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome EncodeAndReach(Handle handle, ReadOnlySpan<char> key, Access access)
    {
        if (key.Length > StackChars)
        {
            using var pooled = new Utf8Buffer(key);
            return Reach(handle, pooled.Span, access);
        }

        Span<byte> room = stackalloc byte[3 * StackChars];
        return Reach(handle, room[..(key.IsEmpty ? 0 : Encoding.UTF8.GetBytes(key, room))], access);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome ReachInGeneral(Handle handle, ReadOnlySpan<byte> key, Access access)
    {
        bool remove = access == Access.Detach;
        fixed (byte* text = &MemoryMarshal.GetReference(key))
        {
            ulong hash;
            byte* entry = Comparers.Of<object>(handle.Open()) switch
            {
                null => Table<DynamicString, TValue>.Search(handle, new TextProbe(text, key.Length), remove, out hash),
                TextComparer comparer => Table<DynamicString, TValue>.Search(
                    handle, new TextComparerProbe(text, key.Length, comparer), remove, out hash),
                object other => throw new InvalidOperationException(
                    $"{other.GetType().Name} cannot compare a key with a span. Derive it from {nameof(TextComparer)}."),
            };
            return entry != null ? new(entry, exists: true) : Missing(handle, key, hash, access);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Outcome Missing(in Handle handle, ReadOnlySpan<byte> key, ulong hash, Access access) =>
        new(access < Access.Add ? null : Add(handle, key, hash, orThrow: access == Access.Add), exists: false);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte* Add(Handle handle, ReadOnlySpan<byte> key, ulong hash, bool orThrow)
    {
        var guard = new Guard(handle);
        DynamicString copy;
        if (orThrow)
            copy = DynamicString.WithCapacity(handle.Allocator, key.Length);
        else if (!DynamicString.TryWithCapacity(handle.Allocator, key.Length, out copy))
            return null;

        byte* entry = null;
        try
        {
            // The allocator may have added this very key meanwhile.
            guard.Check(out _);
            copy.Append(key);
            entry = Table<DynamicString, TValue>.Add(handle, copy, hash, orThrow);
            if (entry != null && typeof(TValue) != typeof(NoValue))
                *Table<DynamicString, TValue>.ValueOf(entry) = default;
            return entry;
        }
        finally
        {
            if (entry == null)
                copy.Dispose();
        }
    }
}
