namespace SmartBlocks;

/// <summary>Says that a method becomes the owner of an argument, so that its caller must not dispose it.</summary>
/// <remarks>
/// The analyzer cannot read the code of another assembly, or know which override will run, and this tells it what
/// happens there. It is the opposite of <see cref="BorrowedAttribute"/>. Nothing changes at run time.
/// </remarks>
[AttributeUsage(AttributeTargets.Parameter)]
public sealed class TakesOwnershipAttribute : Attribute;
