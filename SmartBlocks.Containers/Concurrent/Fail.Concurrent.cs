namespace SmartBlocks.Containers.Storage;

internal static partial class Fail
{
    public static ObjectDisposedException DeadMap(bool isLost) => new(
        "ConcurrentMap",
        isLost ? "The map's allocator was reset, rewound or disposed." : "The map was disposed.");

    public static InvalidOperationException Leased() => new(
        "The value is leased, so it cannot be changed in place or taken out. Dispose the lease first; or store a new " +
        "value with Set, or remove it with TryRemove(key), which leave the lease intact.");

    public static InvalidOperationException WouldDeadlock(bool isChanging) => new(
        (isChanging
            ? "A callback that changes a value cannot read, lease, compare, change or take a value of the same map"
            : "A callback that reads a value cannot change or take a value of the same map") +
        ", since two such callbacks could wait for each other. Make that call after the callback has returned.");

    public static InvalidOperationException Lent(string what) => new(
        $"The map only lent this {what} to the callback, and storing it would give it two owners. Store a clone. A " +
        "value that was changed in TryChange or AddOrChange need not be stored again.");

    public static NotSupportedException BareHandle(Type type, string instead) => new(
        $"The map owns each {type.Name}, and another thread could dispose one while you hold a copy. Use {instead}.");
}
