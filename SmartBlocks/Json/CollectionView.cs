using System.Collections;

namespace SmartBlocks.Json;

/// <summary>Elements behind the interface that validation counts by. Nothing is copied.</summary>
internal sealed class CollectionView(IEnumerable items, long count) : ICollection
{
    public int Count => int.CreateSaturating(count);

    public bool IsSynchronized => false;

    public object SyncRoot => this;

    public static CollectionView Of<T>(IEnumerable<T> items) =>
        new(items, items is IReadOnlyCollection<T> counted ? counted.Count : items.LongCount());

    public void CopyTo(Array array, int index)
    {
        foreach (object? item in items)
            array.SetValue(item, index++);
    }

    public IEnumerator GetEnumerator() => items.GetEnumerator();
}
