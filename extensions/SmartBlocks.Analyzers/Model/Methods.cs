using System.Runtime.CompilerServices;

namespace SmartBlocks.Analyzers.Model;

/// <summary>
/// What the methods of SmartBlocks do: what their marks say, and what follows from that and their signatures.
/// </summary>
internal static class Methods
{
    private static readonly ConditionalWeakTable<IMethodSymbol, StrongBox<Effect?>> s_effects = new();

    /// <summary>What a method does, or null if neither a mark nor its signature tells.</summary>
    public static Effect? EffectOf(IMethodSymbol method) => !method.IsLibrary() ? null : s_effects.GetValue(
        (method.ReducedFrom ?? method).OriginalDefinition, static declared => new(Classify(declared))).Value;

    /// <summary>Whether it is a method of the library that has all of these effects.</summary>
    public static bool Does(this IMethodSymbol? method, Effect effects) =>
        method is not null && (EffectOf(method) & effects) == effects;

    public static bool DoesAny(this IMethodSymbol? method, Effect effects) =>
        method is not null && (EffectOf(method) & effects) > 0;

    /// <summary>Whether it puts elements in new places of a container that exists.</summary>
    public static bool Adds(this IMethodSymbol method) =>
        method.Does(Effect.Keep) && !method.Does(Effect.Overwrite)
        && Subject(method) is { } type && !type.IsAllocator() && !type.IsBlock();

    /// <summary>Whether it hands an element over to its caller.</summary>
    public static bool Takes(this IMethodSymbol method) => method.DoesAny(Effect.Remove | Effect.HandOn)
        && method.RefKind == RefKind.None && method.OriginalDefinition is var declared
        && (IsElement(declared.ReturnType)
            || declared.Parameters.Any(parameter => parameter.RefKind == RefKind.Out && IsElement(parameter.Type)));

    /// <summary>Whether it looks for a key, so that the code may know afterwards whether that is there.</summary>
    public static bool Asks(this IMethodSymbol method) => EffectOf(method) == Effect.Find
        && (method.RefKind != RefKind.None || !IsElement(method.OriginalDefinition.ReturnType));

    /// <summary>Whether a handle that the method gives is one to existing memory.</summary>
    public static bool Lends(this IMethodSymbol method) =>
        method.MethodKind is not (MethodKind.Ordinary or MethodKind.ReducedExtension) || method.Does(Effect.Lend);

    /// <summary>Whether it stands the guard of a Pending down.</summary>
    public static bool EndsGuard(this IMethodSymbol? method) =>
        method.Does(Effect.HandOn) && method!.ContainingType.IsPending();

    /// <summary>Whether a declared type stands for one element, or for an entry of a map.</summary>
    public static bool IsElement(this ITypeSymbol declared) =>
        declared is ITypeParameterSymbol && !declared.IsState()
        || declared is INamedTypeSymbol { Name: "KeyValuePair" } or INamedTypeSymbol { IsTupleType: true }
        && ((INamedTypeSymbol)declared).TypeArguments.Any(IsElement);

    /// <summary>
    /// Whether a type in a method's declaration is one that its caller picks freely, for a callback's state or result.
    /// </summary>
    public static bool IsState(this ITypeSymbol declared) =>
        declared is ITypeParameterSymbol { DeclaringMethod: { } method } && method.IsLibrary()
        && Subject(method) is INamedTypeSymbol subject && !subject.IsAllocator()
        && !subject.TypeArguments.Contains(declared);

    /// <summary>Whether a parameter is declared as a sequence of elements.</summary>
    public static bool IsRange(this IParameterSymbol parameter) =>
        parameter.RefKind == RefKind.None && parameter.OriginalDefinition.Type.ItemType()?.IsElement() == true
        && parameter is not { Ordinal: 0, ContainingSymbol: IMethodSymbol { IsExtensionMethod: true } };

    /// <summary>Whether a parameter is a delegate whose result the container keeps.</summary>
    public static bool IsFactory(this IParameterSymbol parameter) =>
        parameter is { ContainingSymbol: IMethodSymbol method } && method.Does(Effect.Keep)
        && parameter.OriginalDefinition.Type is INamedTypeSymbol { DelegateInvokeMethod.ReturnType: var made }
        && made.IsElement();

    /// <summary>What an array, a span, an enumerable or a container is a sequence of.</summary>
    public static ITypeSymbol? ItemType(this ITypeSymbol? type) => type switch
    {
        IArrayTypeSymbol array => array.ElementType,
        INamedTypeSymbol { TypeArguments: [var item] } when type.IsSpan() || type.IsBlock()
            || type.Name == "IEnumerable" => item,
        _ => type?.AllInterfaces.FirstOrDefault(face => face.MetadataName == "IEnumerable`1")?.TypeArguments[0],
    };

    /// <summary>The argument after the receiver: an index, a key or a size.</summary>
    public static IOperation? FirstInput(this IOperation call) =>
        call.Input(call.Callee()?.IsExtensionMethod == true ? 1 : 0);

    /// <summary>Whether the name of any method, with or without Try, starts with one of the words.</summary>
    public static bool HasVerb(this IMethodSymbol method, params string[] verbs) => Stem(method) is var name
        && Array.Exists(verbs, verb => name.StartsWith(verb, StringComparison.Ordinal)
            && (name.Length == verb.Length || char.IsUpper(name[verb.Length])));

    /// <summary>Whether it puts an element in a standard collection, whose members have no marks.</summary>
    public static bool AddsToTwin(this IMethodSymbol method) =>
        method.HasVerb("Add", "Insert", "Push", "Enqueue", "GetOrAdd") && method.IsIn("System.Collections");

    public static bool IsLibraryTry(this IMethodSymbol method) => Stem(method) != method.Name && method.IsLibrary();

    private static Effect? Classify(IMethodSymbol method)
    {
        if (method.MethodKind == MethodKind.PropertySet)
            return Mark(method.AssociatedSymbol!) ?? Mark(method.ContainingType);
        if (method.MethodKind != MethodKind.Ordinary)
            return method.Parameters.IsEmpty || method.AssociatedSymbol is null ? Effect.Read : Effect.Find;
        if (method.Name == "Dispose")
            return Effect.Free;
        ITypeSymbol? subject = Subject(method);
        return Mark(method) ?? SharedMark(subject, method) ?? SharedMark(method.ContainingType, method) ?? method switch
        {
            { IsStatic: true } when method.Parameters.Any(parameter => parameter.Type.IsAllocator()) => Effect.Keep,
            _ when subject is not null && Mark(subject) is { } common => common,
            _ when !Keeps(subject) && !method.Parameters.Any(parameter => Keeps(parameter.Type)) => Effect.Read,
            { Name: "Equals" or "GetHashCode" or "ToString" or "CompareTo" or "GetEnumerator" } => Effect.Read,
            _ => null,
        };

        // An enumerator or a handler can change nothing but itself.
        static bool Keeps(ITypeSymbol? type) => type is not null && type.IsLibrary() && (type.IsHandle()
            || type.IsResource() || type.IsFacade() && !type.IsRefLikeType && type.GetMembers("MoveNext").IsEmpty);
    }

    private static Effect? SharedMark(ITypeSymbol? type, IMethodSymbol method) => type?.GetMembers(Stem(method))
        .Concat(type.GetMembers("Try" + Stem(method))).Select(Mark).FirstOrDefault(mark => mark is not null);

    public static Effect? Mark(ISymbol symbol) => (Effect?)(symbol.GetAttributes()
        .FirstOrDefault(data => data.AttributeClass.Is("DoesAttribute"))?.ConstructorArguments[0].Value as int?);

    private static ITypeSymbol? Subject(IMethodSymbol method) =>
        method.IsExtensionMethod ? (method.ReducedFrom ?? method).Parameters[0].Type
        : method.IsStatic ? null : method.ContainingType;

    private static string Stem(IMethodSymbol method) =>
        method.Name.StartsWith("Try", StringComparison.Ordinal) ? method.Name.Substring(3) : method.Name;
}
