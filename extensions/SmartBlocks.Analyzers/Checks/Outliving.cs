namespace SmartBlocks.Analyzers.Checks;

/// <summary>Judges whether something that is stored will still be there after a using has ended.</summary>
internal readonly struct Outliving(Facts facts, Body body)
{
    /// <summary>Whether a store goes to a place that outlives the function, and is meant to stay there.</summary>
    public bool IsKeptOutside(IOperation store, IOperation target)
    {
        if (facts.Places.Of(target) is not { } place || IsUndone(store, place))
            return false;
        return place.Root switch
        {
            ILocalSymbol local => !Code.Declares(store.Function(), local),
            IParameterSymbol { RefKind: RefKind.None } parameter =>
                parameter.Type.IsReferenceType || place.Steps.Any(step => step is Element)
                || store is not IAssignmentOperation,
            IParameterSymbol => true,

            // A field may only be the way to hand the value to a method that runs before the using ends.
            _ => !IsFollowedByOwnCall(store),
        };
    }

    /// <summary>Whether the function goes on to overwrite the place, or to take things out of it.</summary>
    public bool IsUndone(IOperation store, Place place)
    {
        Places places = facts.Places;
        return body.Assignments.Exists(later => store.Precedes(later) && places.Of(later.Target) == place)
            || body.Calls.Exists(later => store.Precedes(later) && later.Callee() is { } method
                && (method.IsLibrary()
                    ? method.DoesAny(Effect.Remove | Effect.Free) && method.Name != "Dispose"
                    : method.HasVerb("Pop", "Dequeue", "Take", "Remove", "Clear"))
                && place.IsWithin(places.Of(later.Receiver())));
    }

    private bool IsFollowedByOwnCall(IOperation store) => body.Calls.Exists(later =>
        later is IInvocationOperation { Instance: null or IInstanceReferenceOperation } call
        && store.Precedes(call) && call.TargetMethod.IsSource() && store is IAssignmentOperation);
}
