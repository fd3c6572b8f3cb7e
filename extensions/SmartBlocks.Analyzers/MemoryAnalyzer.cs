using System.Collections.Immutable;
using Microsoft.CodeAnalysis.Diagnostics;

namespace SmartBlocks.Analyzers;

/// <summary>Warns of the mistakes with blocks and containers that their stamps cannot catch at run time.</summary>
/// <remarks>
/// The classes in Model answer questions about the code, on demand and once for each compilation. The classes in Checks
/// ask them, cheapest first, and those in Tracking add the order in which things happen. Whatever cannot be worked out
/// counts as correct.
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
            start.RegisterSymbolAction(type => AnalyzeType(facts, type), SymbolKind.NamedType);
        });
    }

    private static void AnalyzeType(Facts facts, SymbolAnalysisContext context)
    {
        Run(new DisposeCheck(facts, (INamedTypeSymbol)context.Symbol, context.ReportDiagnostic).Run);
        Run(new LoadCheck((INamedTypeSymbol)context.Symbol, context.ReportDiagnostic).Run);
    }

    private static void AnalyzeMember(Facts facts, OperationBlockAnalysisContext context)
    {
        foreach (IOperation root in context.OperationBlocks.Select(block => block.Root()).Distinct())
        {
            if (!root.Descendants().Any(facts.MayTouchMemory))
                continue;
            facts.Code.Remember(context.OwningSymbol, root);

            // Two checks may find the same mistake.
            HashSet<Location> reported = [];
            Subject subject = new(facts, facts.Code.BodyOf(root), context.OwningSymbol, warning =>
            {
                if (reported.Add(warning.Location))
                    context.ReportDiagnostic(warning);
            });
            Run(new HeldAddressCheck(subject).Run);
            Run(new ViewTracker(subject).Run);
            Run(new ResizedCopyCheck(subject).Run);
            Run(new SharingCheck(subject).Run);
            Run(new EscapeCheck(subject).Run);
            Run(new LeakTracker(subject).Run);
            Run(new EndTracker(subject).Run);
            Run(new HandleCheck(subject).Run);
            Run(new DuplicateKeyCheck(subject).Run);
            Run(new ElementCheck(subject).Run);
            Run(new OverwriteCheck(subject).Run);
            Run(new StoreBackCheck(subject).Run);
            Run(new LoopCheck(subject).Run);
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
