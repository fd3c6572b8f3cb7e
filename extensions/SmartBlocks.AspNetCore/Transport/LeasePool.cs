using System.Buffers;

namespace SmartBlocks.AspNetCore.Transport;

/// <summary>
/// Remembers the buffers that the layers above a connection have rented. Kestrel leaves some to the garbage collector,
/// as when a client resets the connection during a chunked upload.
/// </summary>
internal sealed class LeasePool(MemoryPool<byte> buffers) : MemoryPool<byte>
{
    private readonly HashSet<Lease> _leases = [];

    public override int MaxBufferSize => buffers.MaxBufferSize;

    public override IMemoryOwner<byte> Rent(int minBufferSize = -1)
    {
        Lease lease = new(this, buffers.Rent(minBufferSize));
        lock (_leases)
            _leases.Add(lease);
        return lease;
    }

    /// <summary>Frees the buffers that are still out. The connection's requests must have ended.</summary>
    public void FreeAbandoned()
    {
        Lease[] abandoned;
        lock (_leases)
            abandoned = [.. _leases];
        foreach (Lease lease in abandoned)
            lease.Dispose();
    }

    protected override void Dispose(bool disposing)
    {
    }

    private bool TryEnd(Lease lease)
    {
        lock (_leases)
            return _leases.Remove(lease);
    }

    private sealed class Lease(LeasePool pool, IMemoryOwner<byte> owner) : IMemoryOwner<byte>
    {
        public Memory<byte> Memory => owner.Memory;

        public void Dispose()
        {
            if (pool.TryEnd(this))
                owner.Dispose();
        }
    }
}
