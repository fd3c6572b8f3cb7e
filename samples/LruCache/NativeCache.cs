using SmartBlocks;
using SmartBlocks.Containers;
using SmartBlocks.Text;

namespace LruCache;

/// <summary>The cache in native memory: a map from text to entries, which form a ring in a slot map.</summary>
internal sealed partial class NativeCache : ICache
{
    private readonly IAllocator _heap;
    private readonly int _capacity;
    private readonly DynamicMap<Utf8String, SlotKey<Entry>> _index;
    private readonly DynamicSlotMap<Entry> _entries;

    // An empty entry that closes the ring. The newest entry is its Older, and the oldest its Newer.
    private readonly SlotKey<Entry> _ends;

    public NativeCache(IAllocator heap, int capacity)
    {
        (_heap, _capacity) = (heap, capacity);
        _index = DynamicMap<Utf8String, SlotKey<Entry>>.WithCapacity(heap, capacity);
        _entries = DynamicSlotMap<Entry>.New(heap);
        _ends = _entries.Add(default);
        _entries[_ends].Older = _entries[_ends].Newer = _ends;
    }

    public long Count => _index.Count;

    public bool TryGet(ReadOnlySpan<char> key, Span<byte> destination, out int length)
    {
        length = 0;
        if (!_index.TryGetValue(key, out SlotKey<Entry> slot))
            return false;
        ref Entry entry = ref _entries[slot];
        Unlink(entry);
        LinkAsNewest(slot, ref entry);
        entry.Value.CopyTo(destination);
        length = (int)entry.Value.Length;
        return true;
    }

    public void Set(ReadOnlySpan<char> key, ReadOnlySpan<byte> value)
    {
        if (_index.TryGetValue(key, out SlotKey<Entry> old))
            Remove(old);
        else if (Count == _capacity)
            Remove(_entries[_ends].Newer);

        SlotKey<Entry> slot = _entries.Add(new Entry { Key = Utf8String.New(_heap, key), Value = _heap.Copy(value) });
        ref Entry entry = ref _entries[slot];
        LinkAsNewest(slot, ref entry);
        _index.Add(entry.Key.Clone(), slot);
    }

    public void Dispose()
    {
        _index.Dispose();
        _entries.Dispose();
    }

    // The slot map owns its entries, so removing one frees its key and its value.
    private void Remove(SlotKey<Entry> slot)
    {
        ref Entry entry = ref _entries[slot];
        Unlink(entry);
        _index.Remove(entry.Key);
        _entries.Remove(slot);
    }

    private void Unlink(in Entry entry)
    {
        _entries[entry.Older].Newer = entry.Newer;
        _entries[entry.Newer].Older = entry.Older;
    }

    private void LinkAsNewest(SlotKey<Entry> slot, ref Entry entry)
    {
        ref Entry ends = ref _entries[_ends];
        (entry.Older, entry.Newer) = (ends.Older, _ends);
        _entries[ends.Older].Newer = slot;
        ends.Older = slot;
    }

    [GenerateDispose]
    private partial struct Entry
    {
        public Utf8String Key;
        public Block<byte> Value;
        public SlotKey<Entry> Older, Newer;
    }
}
