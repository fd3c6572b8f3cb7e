using System.Numerics;

namespace SmartBlocks.Bench.Workloads;

/// <summary>
/// Checks operations as they come and renumbers their ids. It throws <see cref="InvalidDataException"/> for one that
/// makes no sense, or that would take the replay past <paramref name="maxBytes"/>.
/// </summary>
internal sealed class WorkloadBuilder(long maxBytes)
{
    // What a live block costs the replay beside its size, and what an operation costs while the list is growing.
    private const int BytesPerBlock = 64;
    private const int BytesPerOperation = 8;

    private readonly List<Operation> _operations = [];
    private readonly Dictionary<ulong, Operation> _live = [];
    private readonly Stack<int> _idleSlots = [];
    private long _liveBytes;
    private long _peakLiveBytes;
    private long _overheadBytes;

    /// <summary>An eighth of the machine's memory: a contender may round sizes up, and copy to resize.</summary>
    public static long DefaultMaxBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 8;

    public int Count => _operations.Count;

    public void Allocate(ulong id, ulong size, ulong alignment = 1 << Operation.DefaultShift)
    {
        if (!BitOperations.IsPow2(alignment) || alignment > Layout.MaxAlignment)
            throw new InvalidDataException($"the alignment {alignment} is not a power of two up to 2 MiB");
        if (_live.ContainsKey(id))
            throw new InvalidDataException($"block {id} is allocated again while it is live");
        if (_live.Count == Operation.MaxSlots)
            throw new InvalidDataException($"more than {Operation.MaxSlots} blocks are live");

        int slot = _idleSlots.TryPop(out int idle) ? idle : _live.Count;
        _overheadBytes += BytesPerBlock + (long)alignment;
        Add(_live[id] = new(OperationKind.Allocate, slot, Checked(size), BitOperations.Log2(alignment)), oldSize: 0);
    }

    public void Resize(ulong id, ulong size)
    {
        Operation last = Find(id, "resized");
        Add(_live[id] = new(OperationKind.Resize, last.Slot, Checked(size), last.Shift), last.Size);
    }

    public void Free(ulong id)
    {
        Operation last = Find(id, "freed");
        _live.Remove(id);
        _idleSlots.Push(last.Slot);
        _overheadBytes -= BytesPerBlock + (1L << last.Shift);
        Add(new(OperationKind.Free, last.Slot, 0, last.Shift), last.Size);
    }

    /// <summary>Ends the workload with a free for each block that is still live.</summary>
    public Workload Build(string name)
    {
        IEnumerable<Operation> frees = _live.Values
            .OrderBy(last => last.Slot)
            .Select(last => new Operation(OperationKind.Free, last.Slot, 0, last.Shift));
        int slots = _live.Count + _idleSlots.Count;
        return new Workload(name, [.. _operations, .. frees], slots, _peakLiveBytes, _live.Count);
    }

    // Like malloc, the replay gives a request for no bytes a block of its own.
    private static int Checked(ulong size) => size <= (ulong)Array.MaxLength
        ? Math.Max((int)size, 1)
        : throw new InvalidDataException($"the size {size} is past the largest for a replay, {Array.MaxLength}");

    private Operation Find(ulong id, string verb) => _live.TryGetValue(id, out Operation last)
        ? last
        : throw new InvalidDataException($"block {id} is {verb}, but it was never allocated or is already freed");

    private void Add(Operation operation, int oldSize)
    {
        _liveBytes += operation.Size - oldSize;
        _peakLiveBytes = Math.Max(_peakLiveBytes, _liveBytes);
        _overheadBytes += BytesPerOperation;
        long needed = _liveBytes + _overheadBytes;
        if (needed > maxBytes)
        {
            throw new InvalidDataException(
                $"the trace needs {Units.Bytes(needed)} by this line, past the limit of {Units.Bytes(maxBytes)}; " +
                "--max-memory MIB raises it");
        }

        if (Count == Array.MaxLength - Operation.MaxSlots)
            throw new InvalidDataException($"the trace has more than {Count} operations");
        _operations.Add(operation);
    }
}
