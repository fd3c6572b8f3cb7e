using SmartBlocks.Containers;

namespace SmartBlocks.Tests.Docs;

[TestClass]
public sealed class StringsDocTests
{
    [TestMethod]
    public void MakingAndSearching()
    {
        using var alloc = new SlabAllocator();

        using var city = Utf8String.New(alloc, "Tromsø");     // 7 bytes, in the value
        using var names = DynamicList<Utf8String>.New(alloc);
        names.Add(city.Clone());                              // the list owns the clone
        bool same = names[0] == "Tromsø" && city.StartsWith("Trom"u8);

        Assert.IsTrue(same && city.Length == 7);
    }

    [TestMethod]
    public void Splitting()
    {
        using var alloc = new SlabAllocator();

        using var line = Utf8String.New(alloc, "3, 4, 5");
        int sum = 0;
        foreach (ReadOnlySpan<byte> field in line.Split(',', StringSplitOptions.TrimEntries))
            sum += int.Parse(field, provider: null);   // 12 in the end

        Assert.AreEqual(12, sum);
    }

    [TestMethod]
    public void FromABuilder()
    {
        using var alloc = new SlabAllocator();

        using var builder = DynamicString.New(alloc);
        builder.Append($"order-{42:D6}");
        using var id = Utf8String.New(alloc, builder.Span);

        Assert.AreEqual("order-000042", id.ToString());
    }
}
