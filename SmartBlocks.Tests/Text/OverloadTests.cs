using System.Globalization;
using SmartBlocks.Text;

namespace SmartBlocks.Tests.Text;

/// <summary>The overloads that older versions of C# need must not draw calls away from the others.</summary>
[TestClass]
public sealed class OverloadTests : TextTestBase
{
    [TestMethod]
    public void InterpolatedStringsStillGoToTheHandler()
    {
        CultureInfo before = CultureInfo.CurrentCulture, commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        commas.NumberFormat.NumberDecimalSeparator = ",";
        CultureInfo.CurrentCulture = commas;
        try
        {
            using Tokens tokens = Alloc.Split($"{1.5}", ',');
            Assert.AreEqual("1.5", tokens.ToArray().Single());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [TestMethod]
    public void NoCallGainsGarbage()
    {
        using ArenaAllocator arena = new();
        long before = 0;
        for (int round = 0; round < 2; round++)
        {
            before = GC.GetAllocatedBytesForCurrentThread();
            arena.Format($"constant");
            arena.Format(CultureInfo.InvariantCulture, $"constant");
            arena.CopyArgv("ls", "-l");
            arena.CopyArgv();
            arena.Copy([round, 2]);
            arena.Reset();
        }

        Assert.AreEqual(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [TestMethod]
    public void AFormattableStringGivesWhatTheHandlerGives()
    {
        using Block<byte> name = Alloc.CopyUtf8("naïve");
        FormattableString text = $"{{{name,7}}} {1.5:F2} {(int?)null}";
        Assert.AreEqual(Take(Alloc.Format($"{{{name,7}}} {1.5:F2} {(int?)null}")), Take(Alloc.Format(text)));
        Assert.ThrowsExactly<ArgumentNullException>(() => Alloc.Format((FormattableString)null));
    }
}
