namespace SmartBlocks.Analyzers.Model;

/// <summary>All that is known about one compilation. It is safe for concurrent use.</summary>
internal sealed class Facts
{
    public Facts(Compilation compilation)
    {
        Code = new Code(compilation);
        Inflows = new Inflows(compilation, Code);
        Places = new Places(Code);
        Views = new Views(this);
        Effects = new Effects(this);
        Fates = new Fates(this);
        Origins = new Origins(this);
        Lifetimes = new Lifetimes(this);
    }

    public Owners Owners { get; } = new();

    public Code Code { get; }

    public Inflows Inflows { get; }

    public Places Places { get; }

    public Views Views { get; }

    public Effects Effects { get; }

    public Fates Fates { get; }

    public Origins Origins { get; }

    public Lifetimes Lifetimes { get; }

    /// <summary>A member with no such operation needs no check.</summary>
    public bool MayTouchMemory(IOperation operation) =>
        Owners.Holds(operation.Type)
        || operation is IInvocationOperation { TargetMethod: var method }
        && (method.IsLibrary() || (method.RefKind != RefKind.None || method.ReturnType.IsView()) && method.IsSource());
}
