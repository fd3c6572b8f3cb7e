namespace SmartBlocks.Analyzers.Model;

internal enum Failure
{
    /// <summary>Only a bug or a lack of memory makes it throw.</summary>
    None,

    /// <summary>It throws an exception that may mean anything.</summary>
    Vague,

    /// <summary>It throws because of bad data, which a program can be expected to survive.</summary>
    BadData,
}

/// <summary>Which operations may throw, through all the code that they reach in this compilation.</summary>
internal sealed class Failures
{
    private readonly Code _code;
    private readonly Memo<IOperation, Failure> _functions;

    public Failures(Code code)
    {
        _code = code;
        _functions = new(function => code.BodyOf(function).Throws.Concat(code.BodyOf(function).Calls)
            .Where(operation => operation.Function() == function)
            .Select(operation => Of(operation) is not Failure.None and var failure && !operation.IsCaught()
                ? failure
                : Failure.None)
            .DefaultIfEmpty().Max(), Failure.None);
    }

    public Failure Of(IOperation operation) => operation switch
    {
        IThrowOperation thrown => Of(thrown.Exception?.Bare().Type?.Name ?? ""),

        // Whoever walks an iterator may stop early, which ends it as an exception would.
        { Kind: OperationKind.YieldReturn } => Failure.BadData,
        _ when _code.FunctionOf(operation) is { } function => _functions[function],
        IInvocationOperation { TargetMethod: var method } when ReadsData(method) => Failure.BadData,
        _ => Failure.None,
    };

    private static Failure Of(string exception) => exception switch
    {
        "ObjectDisposedException" or "NotSupportedException" or "NotImplementedException" or "UnreachableException"
            or "IndexOutOfRangeException" or "SwitchExpressionException" => Failure.None,
        _ when exception.StartsWith("Argument", StringComparison.Ordinal) => Failure.None,
        "" or "Exception" or "InvalidOperationException" => Failure.Vague,
        _ => Failure.BadData,
    };

    private static bool ReadsData(IMethodSymbol method) => method is { IsStatic: true, Name: "Parse" or "ParseExact" }
        || method.Name is "ReadExactly" or "ReadExactlyAsync" or "ReadAtLeast" or "ThrowIfCancellationRequested"
        || method.ContainingType?.Name switch
        {
            "BinaryReader" or "File" => method.HasVerb("Read") || method.HasVerb("Open"),
            "JsonSerializer" => method.HasVerb("Deserialize"),
            _ => false,
        };
}
