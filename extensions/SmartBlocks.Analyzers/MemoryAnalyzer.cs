using System.Collections.Immutable;
using Microsoft.CodeAnalysis.Diagnostics;
using SmartBlocks.Analyzers.Checks;

namespace SmartBlocks.Analyzers;

/// <summary>Warns of the mistakes with blocks and containers that their stamps cannot catch at run time.</summary>
/// <remarks>
/// The classes in Model answer questions about the code, on demand and once for each compilation. The classes in Checks
/// ask them, cheapest first. Whatever cannot be worked out counts as correct.
/// </remarks>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class MemoryAnalyzer : DiagnosticAnalyzer
{
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics => Rules.OfAnalyzer;

    public override void Initialize(AnalysisContext context)
    {
        context.EnableConcurrentExecution();
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.None);
        context.RegisterCompilationStartAction(start =>
        {
            if (!start.Compilation.ReferencedAssemblyNames.Any(assembly => assembly.Name == Library.Core))
                return;
            Facts facts = new(start.Compilation);
            start.RegisterOperationBlockAction(block => AnalyzeMember(facts, block));
            start.RegisterSymbolAction(
                type => Run(new DisposeCheck(facts, (INamedTypeSymbol)type.Symbol, type.ReportDiagnostic).Run),
                SymbolKind.NamedType);
        });
    }

    private static void AnalyzeMember(Facts facts, OperationBlockAnalysisContext context)
    {
        foreach (IOperation root in context.OperationBlocks.Select(block => block.Root()).Distinct())
        {
            if (!root.Descendants().Any(facts.MayTouchMemory))
                continue;
            facts.Code.Remember(context.OwningSymbol, root);
            Subject subject = new(facts, facts.Code.BodyOf(root), context.OwningSymbol, context.ReportDiagnostic);
            Run(new HeldAddressCheck(subject).Run);
            Run(new DanglingViewCheck(subject).Run);
            Run(new ResizedCopyCheck(subject).Run);
            Run(new EscapeCheck(subject).Run);
            Run(new LeakCheck(subject).Run);
            Run(new DuplicateKeyCheck(subject).Run);
            Run(new ElementCheck(subject).Run);
            Run(new OverwriteCheck(subject).Run);
            Run(new StoreBackCheck(subject).Run);
        }
    }

    private static void Run(Action check)
    {
        try
        {
            check();
        }
        catch (InsufficientExecutionStackException)
        {
            // Code that nests too deeply to follow goes unchecked, rather than taking the compiler down.
        }
    }
}
