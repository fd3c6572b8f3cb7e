namespace SmartBlocks;

/// <summary>Says that a field, property or parameter refers to memory that something else will dispose.</summary>
/// <remarks>
/// A generated <c>Dispose</c> leaves a borrowed field alone, and the analyzer does not ask for it to be disposed. What
/// is passed to a borrowed parameter stays the caller's to dispose. Nothing changes at run time.
/// </remarks>
[AttributeUsage(AttributeTargets.Field | AttributeTargets.Property | AttributeTargets.Parameter)]
public sealed class BorrowedAttribute : Attribute;
