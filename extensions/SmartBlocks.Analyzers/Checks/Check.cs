using System.Collections.Immutable;

namespace SmartBlocks.Analyzers.Checks;

/// <summary>One member to check, and where its warnings go.</summary>
internal sealed record Subject(Facts Facts, Body Body, ISymbol Member, Action<Diagnostic> Report);

/// <summary>A check of one member's code.</summary>
internal abstract class Check(Subject subject)
{
    protected Facts Facts => subject.Facts;

    protected Body Body => subject.Body;

    protected ISymbol Member => subject.Member;

    public abstract void Run();

    protected void Report(DiagnosticDescriptor rule, IOperation at, params object[] words) =>
        Report(rule, at.Syntax.GetLocation(), null, null, words);

    /// <summary>Reports a mistake, with the fix for it if there is a node for the fix to work on.</summary>
    protected void Report(
        DiagnosticDescriptor rule, Location at, string? fix, SyntaxNode? target, params object[] words) =>
        subject.Report(fix is null || target is null
            ? Diagnostic.Create(rule, at, words)
            : Diagnostic.Create(
                rule, at, [target.GetLocation()], ImmutableDictionary<string, string?>.Empty.Add(Fix.Key, fix), words));

    protected IEnumerable<IOperation> CallsOn(Place? place) => Facts.Places.CallsOn(Body, place);
}
