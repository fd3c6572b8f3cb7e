namespace SmartBlocks.Analyzers.Model;

/// <summary>All that is known about one compilation. It is safe for concurrent use.</summary>
internal sealed class Facts
{
    public Facts(Compilation compilation)
    {
        Code = new Code(compilation);
        Inflows = new Inflows(compilation, Code);
        Places = new Places(Code, followsCopies: true);
        Names = new Places(Code, followsCopies: false);
        Views = new Views(this);
        Effects = new Effects(this);
        Failures = new Failures(Code);
        Fates = new Fates(this);
        Origins = new Origins(this);
        Lifetimes = new Lifetimes(this);
        Lenders = new Lenders(this);
    }

    public Owners Owners { get; } = new();

    public Code Code { get; }

    public Inflows Inflows { get; }

    public Places Places { get; }

    /// <summary>Places in which a local copy is itself, for the checks that follow copies as they are made.</summary>
    public Places Names { get; }

    public Views Views { get; }

    public Effects Effects { get; }

    public Failures Failures { get; }

    public Fates Fates { get; }

    public Origins Origins { get; }

    public Lifetimes Lifetimes { get; }

    public Lenders Lenders { get; }

    /// <summary>A member with no such operation needs no check.</summary>
    public bool MayTouchMemory(IOperation operation) =>
        Owners.Holds(operation.Type)
        || operation.Kind is OperationKind.Invocation or OperationKind.PropertyReference
        && operation.Callee() is { } method
        && (method.IsLibrary() || (method.RefKind != RefKind.None || method.ReturnType.IsView()) && method.IsSource())
        || operation is IInvocationOperation { TargetMethod.Name: "AsBytes" or "Cast" or "Read" };
}
