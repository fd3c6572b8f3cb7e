using System.Reflection;
using System.Runtime.Versioning;
using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Containers;

[TestClass]
public sealed class BuildUnderTestTests
{
#if NETSTANDARD_BUILD
    private const string Expected = ".NETStandard,";
#else
    private const string Expected = ".NETCoreApp,";
#endif

    [TestMethod]
    [DataRow(typeof(IAllocator))]
    [DataRow(typeof(DynamicString))]
    public void TheLibraryIsTheBuildThatWasAskedFor(Type type) =>
        Assert.StartsWith(Expected, type.Assembly.GetCustomAttribute<TargetFrameworkAttribute>().FrameworkName);
}
