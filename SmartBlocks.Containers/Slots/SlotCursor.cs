namespace SmartBlocks.Containers.Slots;

/// <summary>The state of a walk over a slot map. Removing meanwhile is allowed.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal unsafe struct SlotCursor<T>(Handle handle) where T : unmanaged
{
    private readonly Guard _guard = new(handle);

    // Untyped, so that a value can hold a map of its own type on every runtime.
    private void* _first, _slot;
    private ulong _bits, _key;
    private int _resume;

    public readonly SlotKey<T> Key
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            _ = Value;
            return SlotKey<T>.FromBits(_key);
        }
    }

    public readonly T* Value
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            _guard.CheckVersion(out _);
            if (_slot == null)
                Fail.NoCurrent();
            return &((SlotStore<T>.Slot*)_slot)->Value;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        SlotStore<T>.Slot* slot;
        do
        {
            if (_bits == 0)
            {
                SlotStore<T>.Run run = SlotStore<T>.NextRun((SlotHeader*)_guard.CheckVersion(out _), _resume);
                if (run.Bits == 0)
                {
                    _slot = null;
                    return false;
                }

                _first = run.First;
                _bits = run.Bits;
                _resume = run.First->Index + BitOperations.Log2(run.Bits) + 1;
            }

            // After the call for a run, so that the compiler can drop the same check from the value's use.
            _guard.CheckVersion(out _);
            slot = (SlotStore<T>.Slot*)_first + (uint)BitOperations.TrailingZeroCount(_bits);
            _bits &= _bits - 1;
        }
        while (!slot->IsFull);

        _slot = slot;
        _key = slot->Key;
        return true;
    }

    public void Reset()
    {
        _guard.CheckVersion(out _);
        _slot = null;
        _bits = 0;
        _resume = 0;
    }
}
