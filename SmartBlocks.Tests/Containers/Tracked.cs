namespace SmartBlocks.Tests.Containers;

/// <summary>An element that records its disposal, and can run code meanwhile.</summary>
public readonly record struct Tracked(int Id) : IDisposable
{
    public static List<int> Disposed { get; } = [];

    public static Action<int> OnDispose { get; set; }

    public static void Reset()
    {
        Disposed.Clear();
        OnDispose = null;
    }

    public static void AssertDisposed(params int[] ids) => CollectionAssert.AreEquivalent(ids, Disposed);

    public void Dispose()
    {
        Disposed.Add(Id);
        OnDispose?.Invoke(Id);
    }
}
