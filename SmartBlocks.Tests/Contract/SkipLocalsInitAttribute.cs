#if NETSTANDARD_BUILD
namespace System.Runtime.CompilerServices;

/// <summary>
/// Generated code names this attribute, and would find both the runtime's and the one inside the netstandard2.1 build.
/// A type in the source wins over both.
/// </summary>
[AttributeUsage(AttributeTargets.All)]
internal sealed class SkipLocalsInitAttribute : Attribute;
#endif
