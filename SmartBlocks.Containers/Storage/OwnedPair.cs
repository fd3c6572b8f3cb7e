namespace SmartBlocks.Containers.Storage;

/// <summary>Two values that are disposed together, each if it is disposable, even if the other throws.</summary>
internal readonly record struct OwnedPair<TFirst, TSecond>(TFirst First, TSecond Second) : IDisposable
    where TFirst : unmanaged
    where TSecond : unmanaged
{
    public void Dispose() => Owned.DisposeParts(First, dropsKey: true, Second, dropsValue: true)?.Throw();
}
