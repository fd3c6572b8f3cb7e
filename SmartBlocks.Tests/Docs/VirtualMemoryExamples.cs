using SmartBlocks.Interop;

namespace SmartBlocks.Tests.Docs;

/// <summary>The examples of docs/virtual-memory.md.</summary>
[TestClass]
public class VirtualMemoryExamples
{
    [TestMethod]
    public void ALargeBlock()
    {
        using Block<float> grid = VirtualAllocator.Shared.Allocate<float>(50_000_000);    // 200 MB of zeroes
        grid[12_345_678] = 1;                                                             // only now is a page used
        Assert.AreEqual(1, grid[12_345_678] + grid[49_999_999]);
    }

    [TestMethod]
    public void AMappedFile()
    {
        DirectoryInfo directory = Directory.CreateTempSubdirectory();
        string path = Path.Combine(directory.FullName, "prices.bin");

        using (Block<double> prices = MappedFile.Create<double>(path, 1000))
        {
            prices.Span.Fill(2.5);       // writes go to the file
            MappedFile.Flush(prices);    // optional: wait until they are on the disk
        }

        double total = 0;
        using (Block<double> prices = MappedFile.OpenRead<double>(path))
        {
            foreach (double price in prices)
                total += price;
        }

        Assert.AreEqual(2500, total);
        directory.Delete(recursive: true);
    }
}
