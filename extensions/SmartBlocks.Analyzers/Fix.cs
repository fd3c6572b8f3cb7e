namespace SmartBlocks.Analyzers;

/// <summary>
/// The code fixes. A diagnostic names its fix in the property <see cref="Key"/>, and gives the node to change as its
/// additional location.
/// </summary>
internal static class Fix
{
    public const string Key = "Fix";
    public const string Hoist = nameof(Hoist);
    public const string AddUsing = nameof(AddUsing);
    public const string PassByRef = nameof(PassByRef);
    public const string GenerateDispose = nameof(GenerateDispose);
    public const string UseSet = nameof(UseSet);
}
