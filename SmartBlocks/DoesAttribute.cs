namespace SmartBlocks;

/// <summary>Tells the analyzer what a public method does with its receiver's memory and elements.</summary>
/// <remarks>
/// One mark serves a method's overloads, its Try form and the extension methods of the same name, unless they have
/// their own. A mark on a type serves all its unmarked methods. The analyzer reads the rest from the signature: a
/// getter only reads, a static method with an allocator makes a new owner of what it is given, and an element that a
/// method gives out is the caller's only if the method removes it.
/// </remarks>
[AttributeUsage(AttributeTargets.Method | AttributeTargets.Property | AttributeTargets.Struct | AttributeTargets.Class)]
internal sealed class DoesAttribute(Effect effect) : Attribute
{
    public Effect Effect => effect;
}
