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
        IInvocationOperation call when ReadsData(call.TargetMethod) || DoesIO(call) => Failure.BadData,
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
        || method.Name is "ReadExactly" or "ReadAtLeast" or "ThrowIfCancellationRequested" or "FromBase64String"
        || method.ContainingType?.Name switch
        {
            "BinaryReader" => method.HasVerb("Read"),
            "JsonSerializer" => method.HasVerb("Deserialize"),
            "Convert" => method.Parameters is [{ Type.SpecialType: SpecialType.System_String }, ..],
            _ => false,
        };

    // Files and connections fail, and whatever is given a token may be cancelled.
    private static bool DoesIO(IInvocationOperation call) =>
        call.Arguments.Any(argument =>
            argument is { IsImplicit: false, Value: { Type.Name: "CancellationToken" } and not IDefaultValueOperation })
        && call.TargetMethod.ContainingType.Name != "TaskFactory"
        || call.TargetMethod is { Name: not ("Dispose" or "DisposeAsync" or "Close" or "Exists") } method
        && call.Instance?.Type?.Name is not ("MemoryStream" or "BlockStream") && method.ContainingType.Name switch
        {
            "Stream" or "FileStream" or "NetworkStream" or "File" or "RandomAccess" or "Socket" => true,
            _ => method.ReturnType.IsTask() && (method.IsIn("System.IO") || method.IsIn("System.Net")),
        };
}
