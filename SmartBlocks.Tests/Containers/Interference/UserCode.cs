using System.Runtime.InteropServices;

namespace SmartBlocks.Tests.Containers.Interference;

/// <summary>The ways in which a container calls its user.</summary>
internal enum Callback
{
    /// <summary>Equals, CompareTo, a comparer or a predicate.</summary>
    Comparison,
    Hash,
    Factory,
    Disposal,
    Allocator,

    /// <summary>A step of an enumerable that the container reads, or the body of a loop over the container.</summary>
    Enumeration,
}

/// <summary>All the user code of one call. It counts the callbacks, and runs a deed in one of them.</summary>
internal sealed unsafe class UserCode : IDisposable
{
    private const byte Poison = 0xFE;

    private readonly Dictionary<nint, int> _live = [];
    private readonly List<(nint Address, int Size)> _freed = [];
    private readonly CallbackAllocator _allocator;
    private int _serial;
    private int _moment = -1;
    private Action _deed;

    public UserCode()
    {
        Current = this;
        _allocator = new(Allocate, (address, _) => Free(address));
    }

    public static UserCode Current { get; private set; }

    /// <summary>It fills what is freed with bytes that make no element, and never uses them again.</summary>
    public IAllocator Allocator => _allocator;

    public int Callbacks { get; private set; }

    /// <summary>The callback in which the deed was run, if it was.</summary>
    public Callback? ActedIn { get; private set; }

    /// <summary>The serial numbers of the elements that were disposed.</summary>
    public HashSet<int> Disposed { get; } = [];

    /// <summary>The serial numbers of the disposable elements that an enumerable has given out.</summary>
    public List<int> Yielded { get; } = [];

    /// <summary>Noted and not thrown, since the container might swallow an exception.</summary>
    public List<string> Faults { get; } = [];

    public int NextSerial() => ++_serial;

    /// <summary>Starts to count, and has the deed run after so many callbacks.</summary>
    public void Arm(int moment, Action deed) => (Callbacks, _moment, _deed) = (0, moment, deed);

    public void Disarm() => _moment = -1;

    public void Call(Callback callback)
    {
        if (Callbacks++ != _moment)
            return;
        ActedIn = callback;
        _deed();
    }

    /// <summary>Every byte that the container holds.</summary>
    public byte[] Snapshot() => [.. _live.SelectMany(block => new Span<byte>((void*)block.Key, block.Value).ToArray())];

    /// <summary>Notes leaks, and writes to memory that was freed.</summary>
    public void Dispose()
    {
        if (_live.Count != 0)
            Faults.Add($"{_live.Count} blocks leaked");
        _allocator.Dispose();
        foreach ((nint address, int size) in _freed)
        {
            if (new Span<byte>((void*)address, size).ContainsAnyExcept(Poison))
                Faults.Add("freed memory was written");
            NativeMemory.AlignedFree((void*)address);
        }
    }

    private nint Allocate(Layout layout)
    {
        Call(Callback.Allocator);
        nint address = (nint)NativeMemory.AlignedAlloc((nuint)layout.Size, (nuint)Math.Max(layout.Alignment, 16));
        new Span<byte>((void*)address, (int)layout.Size).Fill(Poison);
        _live.Add(address, (int)layout.Size);
        return address;
    }

    private void Free(nint address)
    {
        Call(Callback.Allocator);
        if (!_live.Remove(address, out int size))
            Faults.Add("a block was freed twice");
        new Span<byte>((void*)address, size).Fill(Poison);
        _freed.Add((address, size));
    }
}

/// <summary>An element whose equality and order are user code. The serial number tells equal ones apart.</summary>
internal readonly struct Plain(int key) : IEquatable<Plain>, IComparable<Plain>
{
    private readonly int _key = key;

    public int Serial { get; } = UserCode.Current.NextSerial();

    /// <summary>Notes a fault if the element was read from memory that holds none.</summary>
    public int Key
    {
        get
        {
            if (Serial < 0)
                UserCode.Current.Faults.Add("an element was read from freed or unused memory");
            return _key;
        }
    }

    public static bool operator ==(Plain left, Plain right) => left.Equals(right);

    public static bool operator !=(Plain left, Plain right) => !left.Equals(right);

    public bool Equals(Plain other) => CompareTo(other) == 0;

    public override bool Equals(object obj) => obj is Plain other && Equals(other);

    public int CompareTo(Plain other)
    {
        int sign = Key.CompareTo(other.Key);
        UserCode.Current.Call(Callback.Comparison);
        return sign;
    }

    public override int GetHashCode()
    {
        int hash = Key;
        UserCode.Current.Call(Callback.Hash);
        return hash;
    }
}

/// <summary>A <see cref="Plain"/> that is disposable.</summary>
internal readonly record struct Owning(Plain Value) : IComparable<Owning>, IDisposable
{
    public int CompareTo(Owning other) => Value.CompareTo(other.Value);

    public void Dispose()
    {
        if (Value.Key != 0 && !UserCode.Current.Disposed.Add(Value.Serial))
            UserCode.Current.Faults.Add("an element was disposed twice");
        UserCode.Current.Call(Callback.Disposal);
    }

    public override string ToString() => nameof(Owning);
}

/// <summary>The default order and equality, with a callback even where those run no user code.</summary>
internal sealed class CallingComparer<T> : IComparer<T>, IEqualityComparer<T>
{
    public int Compare(T x, T y) => Then(Callback.Comparison, Comparer<T>.Default.Compare(x, y));

    public bool Equals(T x, T y) => Then(Callback.Comparison, EqualityComparer<T>.Default.Equals(x, y));

    public int GetHashCode(T obj) => Then(Callback.Hash, obj.GetHashCode());

    private static TResult Then<TResult>(Callback callback, TResult result)
    {
        UserCode.Current.Call(callback);
        return result;
    }
}
