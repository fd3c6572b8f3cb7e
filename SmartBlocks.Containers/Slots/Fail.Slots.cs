namespace SmartBlocks.Containers.Storage;

internal static partial class Fail
{
    [DoesNotReturn]
    public static void DeadKey(ulong bits) => throw new KeyNotFoundException(
        bits == 0
            ? "The key is the default, which names no value. Test IsNone first."
            : $"The key {SlotKey.FromBits(bits)} is not in the slot map. Its value was removed, or it is a key " +
                "of another map.");

    public static InsufficientMemoryException TooManySlots(long limit) => new($"A slot map has at most {limit} slots.");

    public static ArgumentException BadSavedKeys(string why) => new($"The saved keys are not a slot map's: {why}.");
}
