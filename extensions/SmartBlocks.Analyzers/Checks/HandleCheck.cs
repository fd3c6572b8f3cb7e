namespace SmartBlocks.Analyzers.Checks;

/// <summary>SB0011 and SB0012. Only the library can make a handle that works: neither bytes nor new() can.</summary>
internal sealed class HandleCheck(Subject subject) : Check(subject)
{
    public override void Run()
    {
        foreach (IOperation call in Body.Calls)
        {
            if (call is IInvocationOperation { TargetMethod: { IsGenericMethod: true } method })
                CheckBytes(call, method);
            else if (call is IObjectCreationOperation { Arguments.IsEmpty: true })
                CheckMade(call);
            if (call.Callee()!.Adds() && call.Receiver() is { } target && target.Type.IsContainer())
                CheckSlot(target);
        }

        Body.Brackets.ForEach(CheckMade);
    }

    private void CheckBytes(IOperation call, IMethodSymbol method)
    {
        ITypeSymbol first = method.TypeArguments[0];
        ITypeSymbol? handles = (method.ContainingType.Name, method.Name) switch
        {
            ("MemoryMarshal", "AsBytes" or "Read" or "TryRead" or "Write" or "TryWrite" or "AsRef") => first,
            ("MemoryMarshal", "Cast") => OnlyOne(first, method.TypeArguments[method.TypeArguments.Length - 1]),
            ("MappedFile", not "Flush") when method.IsLibrary() => first,

            // Raw bytes may be cast to anything, as an allocator does, but nothing is to be had from a handle's.
            ("Block", "Cast") when method.IsLibrary() && !Facts.Owners.Holds(first) =>
                method.ContainingType.TypeArguments[0],
            _ => null,
        };
        if (Facts.Owners.Holds(handles) && call.Parent?.Callee()?.Name is not ("Clear" or "get_Length"))
            Report(Rules.HandlesAsBytes, call, handles!.Name);
    }

    private ITypeSymbol? OnlyOne(ITypeSymbol from, ITypeSymbol to) =>
        from is ITypeParameterSymbol || Facts.Owners.Holds(from) == Facts.Owners.Holds(to) ? null
        : Facts.Owners.Holds(from) ? from : to;

    // A new key's value, and an element that a container starts with, are default values until they are assigned.
    private void CheckSlot(IOperation target)
    {
        Variable? local = Facts.Code.VariableOf(target);
        IOperation slot = local?.Only?.Value?.Bare() ?? target;
        if (slot.Callee() is not { RefKind: RefKind.Ref } method || !method.IsLibrary()
            || Body.Assignments.Exists(assignment => assignment.Target.Type.Same(target.Type))
            || local?.Uses.Exists(use => use.IsTested() || use.Parent is IArgumentOperation) == true)
        {
            return;
        }

        IOperation container = slot.Receiver()!;
        bool isEmpty = method.Adds()
            ? !method.Parameters.Any(Methods.IsFactory) && CallsOn(Facts.Places.Of(container)).All(call =>
                call.Callee()!.Name == method.Name || !call.Callee().DoesAny(Effect.Keep | Effect.Find))
            : Facts.Lifetimes.CreationOf(container) is { } creation && Room.CountOf(creation) is not null
            && Facts.Code.VariableOf(container)?.Uses.TrueForAll(use =>
                use.Parent is IPropertyReferenceOperation { Parent: not IArgumentOperation }) == true;
        if (isEmpty)
            Report(Rules.NoAllocator, target, target.Text(), target.Type!.Name);
    }

    // An empty one is a fair argument for a method that only reads, and a fair start for a variable that is set later.
    private void CheckMade(IOperation made)
    {
        if (!made.Type.IsContainer() || made.Type!.Has("CollectionBuilderAttribute"))
            return;
        Fate fate = Facts.Fates.Of(made);
        bool hasItems = made is IObjectCreationOperation creation
            ? creation.Initializer is not null
            : made.Children.Any();
        if (hasItems || fate.Outcome is Outcome.Stored or Outcome.Returned && fate.Local is not { Bindings.Count: > 1 })
            Report(Rules.NoAllocator, made, made.Text(), made.Type!.Name);
    }
}
