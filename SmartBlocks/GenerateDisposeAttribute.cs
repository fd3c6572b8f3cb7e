namespace SmartBlocks;

/// <summary>
/// Has the compiler make a partial struct or class <see cref="IDisposable"/>, with a <c>Dispose</c> that disposes every
/// field that is not marked <see cref="BorrowedAttribute"/>.
/// </summary>
/// <remarks>The source generator that does this comes with the SmartBlocks package.</remarks>
[AttributeUsage(AttributeTargets.Struct | AttributeTargets.Class, Inherited = false)]
public sealed class GenerateDisposeAttribute : Attribute;
