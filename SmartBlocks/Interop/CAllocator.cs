using System.Runtime.InteropServices;

namespace SmartBlocks.Interop;

/// <summary>
/// Lends an allocator to a C library: as a <c>lua_Alloc</c>, as zlib's pair, or as malloc, calloc, realloc and free.
/// Pointers are aligned to 16. Each costs a header of 16 bytes, or 32 once it has held 65,520 bytes or more.
/// </summary>
/// <remarks>
/// No exception leaves the callbacks or their managed twins: the call fails with null, and <see cref="Error"/> keeps
/// the cause. They are as thread-safe as the allocator. Pointers carry no stamp, so C's rules hold for them: free each
/// once, and none after its allocator was reset or disposed. A refusal is a plain null, but when the allocator refuses
/// to shrink, the pointer is returned as it was. Budgets and statistics count the headers.
/// </remarks>
public sealed unsafe class CAllocator : IDisposable
{
    // Stands in for every disposed instance: freeing needs only the header.
    private static readonly CAllocator s_closed = new(NullAllocator.Shared);

    private IAllocator _allocator;
    private Exception? _error;
    private Thunks? _thunks;

    /// <summary>Lends <paramref name="allocator"/>, which is never disposed from here.</summary>
    public CAllocator(IAllocator allocator)
    {
        ArgumentNullException.ThrowIfNull(allocator);
        _allocator = allocator;
        UserData = CAllocatorTable.Add(this);
    }

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void* MallocFunction(nuint size);

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void* CallocFunction(nuint count, nuint size);

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void* ReallocFunction(void* pointer, nuint size);

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate void FreeFunction(void* pointer);

    /// <summary>
    /// A <c>lua_Alloc</c>, <c>void* (*)(void* ud, void* ptr, size_t osize, size_t nsize)</c>. Give it to
    /// <c>lua_newstate</c> with <see cref="UserData"/>.
    /// </summary>
    public static nint LuaAllocCallback => CEntryPoints.LuaAlloc;

    /// <summary>
    /// zlib's <c>zalloc</c>, <c>void* (*)(void* opaque, unsigned items, unsigned size)</c>, where <c>opaque</c> is
    /// <see cref="UserData"/>. The memory is not zeroed.
    /// </summary>
    public static nint ZAllocCallback => CEntryPoints.ZAlloc;

    /// <summary>zlib's <c>zfree</c>, <c>void (*)(void* opaque, void* address)</c>.</summary>
    public static nint ZFreeCallback => CEntryPoints.ZFree;

    /// <summary>What tells the static callbacks to use this instance. It is not an address.</summary>
    public nint UserData { get; }

    /// <summary><see cref="Malloc"/> as <c>void* (*)(size_t)</c>, valid until Dispose.</summary>
    public nint MallocCallback => Marshal.GetFunctionPointerForDelegate(Bound.Malloc);

    /// <summary><see cref="Calloc"/> as <c>void* (*)(size_t, size_t)</c>, valid until Dispose.</summary>
    public nint CallocCallback => Marshal.GetFunctionPointerForDelegate(Bound.Calloc);

    /// <summary><see cref="Realloc"/> as <c>void* (*)(void*, size_t)</c>, valid until Dispose.</summary>
    public nint ReallocCallback => Marshal.GetFunctionPointerForDelegate(Bound.Realloc);

    /// <summary><see cref="Free"/> as <c>void (*)(void*)</c>, valid until Dispose.</summary>
    public nint FreeCallback => Marshal.GetFunctionPointerForDelegate(Bound.Free);

    /// <summary>The first exception that was kept from crossing into C, or null. A plain refusal is none.</summary>
    public Exception? Error => Volatile.Read(ref _error);

    private Thunks Bound
    {
        get
        {
            ObjectDisposedException.ThrowIf(CAllocatorTable.Find(UserData) != this, this);

            // The exchange lets one of several first callers install its delegates, which must then stay alive.
            if (_thunks is null)
                Interlocked.CompareExchange(ref _thunks, new Thunks(Malloc, Calloc, Realloc, Free), null);
            return _thunks;
        }
    }

    /// <summary>Returns unspecified bytes, or null when out of memory. Size 0 gives a pointer to free.</summary>
    public void* Malloc(nuint size)
    {
        try
        {
            return CHeader.Allocate(_allocator, size, zeroed: false);
        }
        catch (Exception exception)
        {
            return Fail(exception);
        }
    }

    /// <summary>Returns zeroed bytes, or null when out of memory or when the product overflows.</summary>
    public void* Calloc(nuint count, nuint size)
    {
        try
        {
            return CHeader.Allocate(_allocator, Product(count, size), zeroed: true);
        }
        catch (Exception exception)
        {
            return Fail(exception);
        }
    }

    /// <summary>
    /// Resizes and keeps the contents. Null means out of memory, and the old pointer stays valid; the allocator cannot
    /// refuse a shrink. A null pointer allocates. Otherwise size 0 frees and returns null.
    /// </summary>
    public void* Realloc(void* pointer, nuint size)
    {
        if (pointer == null)
            return Malloc(size);
        try
        {
            if (size != 0)
                return CHeader.Reallocate(pointer, size);
            CHeader.Free(pointer);
            return null;
        }
        catch (Exception exception)
        {
            return Fail(exception);
        }
    }

    /// <summary>Frees a pointer. Null is ignored.</summary>
    public void Free(void* pointer)
    {
        try
        {
            if (pointer != null)
                CHeader.Free(pointer);
        }
        catch (Exception exception)
        {
            Fail(exception);
        }
    }

    /// <summary>The usable size of a live pointer, as SQLite's <c>xSize</c> asks; 0 for null.</summary>
    public nuint SizeOf(void* pointer)
    {
        try
        {
            return pointer == null ? 0 : CHeader.SizeOf(pointer);
        }
        catch (Exception exception)
        {
            Fail(exception);
            return 0;
        }
    }

    /// <summary>
    /// Refuses new allocations and lets this object be collected. It frees nothing: pointers that are out can still be
    /// resized and freed through the methods and the static callbacks.
    /// </summary>
    public void Dispose()
    {
        _allocator = NullAllocator.Shared;
        CAllocatorTable.Remove(this);
    }

    // Lua's old size is not taken: the header has it, and with a null pointer it is a type tag.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static void* LuaAlloc(nint userData, void* pointer, nuint size)
    {
        CAllocator self = From(userData);
        if (size != 0)
            return pointer == null ? self.Malloc(size) : self.Realloc(pointer, size);
        if (pointer != null)
            self.Free(pointer);
        return null;
    }

    internal static void* ZAlloc(nint userData, uint items, uint size) => From(userData).Malloc(Product(items, size));

    internal static void ZFree(nint userData, void* pointer) => From(userData).Free(pointer);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static CAllocator From(nint userData) => CAllocatorTable.Find(userData) ?? s_closed;

    private static nuint Product(nuint count, nuint size) =>
        size != 0 && count > ~(nuint)0 / size ? ~(nuint)0 : count * size;

    private void* Fail(Exception exception)
    {
        Interlocked.CompareExchange(ref _error, exception, null);
        return null;
    }

    private sealed record Thunks(
        MallocFunction Malloc, CallocFunction Calloc, ReallocFunction Realloc, FreeFunction Free);
}
