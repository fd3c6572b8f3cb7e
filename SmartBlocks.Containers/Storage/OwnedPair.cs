using System.Runtime.ExceptionServices;

namespace SmartBlocks.Containers.Storage;

/// <summary>Two values that are disposed together, each if it is disposable, even if the other throws.</summary>
internal readonly record struct OwnedPair<TFirst, TSecond>(TFirst First, TSecond Second) : IDisposable
    where TFirst : unmanaged
    where TSecond : unmanaged
{
    public void Dispose()
    {
        ExceptionDispatchInfo? failure = null;
        Owned.Dispose(First, ref failure);
        Owned.Dispose(Second, ref failure);
        failure?.Throw();
    }
}
