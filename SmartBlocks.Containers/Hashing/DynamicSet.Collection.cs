namespace SmartBlocks.Containers;

// LINQ and the standard collections ask for this interface to count, search and copy without enumerating.
public readonly partial struct DynamicSet<T> : ICollection<T>
{
    int ICollection<T>.Count => checked((int)Count);

    bool ICollection<T>.IsReadOnly => false;

    void ICollection<T>.Add(T item) => Add(item);

    void ICollection<T>.CopyTo(T[] array, int arrayIndex) => CopyTo(Fail.UnlessItFits(Count, array, arrayIndex));
}
