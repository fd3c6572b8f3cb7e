namespace SmartBlocks;

/// <summary>
/// Has the compiler make a partial struct or class <see cref="IDisposable"/>, with a <c>Dispose</c> that disposes every
/// field that is not marked <see cref="BorrowedAttribute"/>.
/// </summary>
/// <remarks>
/// The source generator that does this comes with the SmartBlocks package, and writes C# 9. A base class's
/// <c>Dispose</c> must be virtual. A property's getter that uses <c>field</c> is bypassed from .NET 8 on (.NET 9 in a
/// generic type); before that it is run, with the warning SB0008. A record's copy is disposed on its own account.
/// </remarks>
[AttributeUsage(AttributeTargets.Struct | AttributeTargets.Class, Inherited = false)]
public sealed class GenerateDisposeAttribute : Attribute;
