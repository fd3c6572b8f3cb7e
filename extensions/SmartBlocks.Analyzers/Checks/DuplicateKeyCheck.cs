using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace SmartBlocks.Analyzers.Checks;

/// <summary>
/// SB0005. A set or a map does not take a key that it already has, so the caller must dispose that key, and
/// the value that came with it.
/// </summary>
internal sealed class DuplicateKeyCheck(Subject subject) : Check(subject)
{
    private readonly HashSet<(Place?, string)> _literals = [];

    public override void Run()
    {
        foreach (IOperation operation in Body.Calls)
        {
            // The Add of a map, which returns nothing, throws on a duplicate.
            if (operation is not IInvocationOperation { TargetMethod: { ReturnsVoid: false } method } call
                || call.Receiver() is not { } table || !method.Adds()
                || !(table.Type.IsKeyed() || table.Type.IsShared() && method.IsLibraryTry()))
            {
                continue;
            }

            if (call.Arguments.Where(argument => argument.Parameter!.OriginalDefinition.Type.IsElement()
                    && !argument.Parameter.IsBorrowed())
                .Select(argument => argument.Value.Bare()).FirstOrDefault(given =>
                    Facts.Owners.Holds(given.Type) && given.Type!.IsDisposable() && IsAbandoned(given, call)
                    && !Facts.Lifetimes.IsInArena(given)) is { } key
                && !IsKnownToBeNew(call.FirstInput()!.Bare(), call, table) && !Facts.Lifetimes.IsInArena(table))
            {
                Report(Rules.LeakOnDuplicate, key, key.Text(), table.Text());
            }
        }
    }

    private bool IsAbandoned(IOperation key, IInvocationOperation call)
    {
        if (key is not IParameterReferenceOperation { Parameter: var parameter })
            return Facts.Origins.IsOwned(key);

        // With the result thrown away, the caller cannot know whether the key is still its own.
        return call.Parent is IExpressionStatementOperation && !parameter.IsBorrowed()
            && Facts.Code.VariableOf(key)!.Uses.TrueForAll(use => use == key || !Facts.Fates.Of(use).Releases)
            && Facts.Origins.IsGivenOwnership(parameter) != false;
    }

    private bool IsKnownToBeNew(IOperation key, IOperation call, IOperation table)
    {
        Place? place = Facts.Places.Of(table);
        if (CallsOn(place).Any(other => other.Precedes(call) && other.Callee()!.Asks()))
            return true;

        // Distinct literals, added once each to a table that this function made.
        return Facts.Lifetimes.CreationOf(table) is not null && !call.Ancestors().Any(outer => outer is ILoopOperation)
            && (Facts.Lifetimes.CreationOf(key)?.Input(1) ?? key).Syntax is LiteralExpressionSyntax literal
            && _literals.Add((place, literal.Token.ValueText));
    }
}
