using System.Globalization;
using SmartBlocks.Containers;
using Unit = SmartBlocks.Tests.Stored.Documents.Unit;

namespace SmartBlocks.Tests.Stored;

[TestClass]
public sealed class StoredSlotMapTests
{
    public static IEnumerable<string> Keys => StoredFiles.Matching("units.keys");

    /// <summary>Beside them lie each unit's key, health and target, and the keys that came next.</summary>
    [TestMethod]
    [DynamicData(nameof(Keys))]
    public void SavedKeysOpenWhole(string file)
    {
        string path = StoredFiles.PathOf(file);
        ulong[][] rows = Numbers(Path.ChangeExtension(path, "txt"));
        Unit[] values = [.. rows.Select(row => new Unit((int)row[1], SlotKey<Unit>.FromBits(row[2])))];
        byte[] keys = File.ReadAllBytes(path);
        using var units = DynamicSlotMap<Unit>.Load(SystemAllocator.Shared, keys, values);

        Assert.AreEqual(4, units.Count);
        CollectionAssert.AreEqual(values, rows.Select(row => units[SlotKey<Unit>.FromBits(row[0])]).ToArray());
        foreach (ulong[] next in Numbers(Path.ChangeExtension(path, "next.txt")))
            Assert.AreEqual(next[0], units.Add(default).ToBits());
        bool[] linksLive = [.. values.Select(unit => units.ContainsKey(unit.Target))];
        CollectionAssert.AreEqual((bool[])[false, false, true, false], linksLive);
    }

    private static ulong[][] Numbers(string path) =>
    [
        .. File.ReadLines(path).Select(line =>
            line.Split(' ').Select(field => ulong.Parse(field, CultureInfo.InvariantCulture)).ToArray()),
    ];
}
