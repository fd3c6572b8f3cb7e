using System.Runtime.InteropServices;
using System.Text;

namespace SmartBlocks.Tests.Text;

/// <summary>Gives each test an allocator of dirty memory, and fails it if it leaks or writes past a block.</summary>
public abstract class TextTestBase
{
    private DirtyAllocator Source { get; set; }

    protected StatsAllocator Alloc { get; private set; }

    [TestInitialize]
    public void Open() => Alloc = new StatsAllocator(Source = new DirtyAllocator());

    [TestCleanup]
    public void Close()
    {
        long live = Alloc.Snapshot.LiveBlocks;
        Alloc.Dispose();
        Assert.AreEqual(0, live, "Blocks leaked.");
        Assert.IsFalse(Source.Overrun, "A block was overrun.");
    }

    /// <summary>Decodes a block and frees it.</summary>
    protected static string Take(Block<byte> block)
    {
        using (block)
            return Encoding.UTF8.GetString(block.Span);
    }

    protected static string RandomText(Random random, string alphabet, int maxLength) =>
        new(random.GetItems(alphabet.AsSpan(), random.Next(maxLength + 1)));

    private sealed unsafe class DirtyAllocator : Allocator
    {
        private const int Guard = 64;

        // A comma, so that a search that trusts bytes past the text finds delimiters there.
        private const byte Dirt = (byte)',';

        public bool Overrun { get; private set; }

        protected override void* AllocateCore(Layout layout)
        {
            void* pointer = NativeMemory.AlignedAlloc(
                (nuint)layout.Size + Guard, (nuint)layout.Alignment);
            new Span<byte>(pointer, (int)layout.Size + Guard).Fill(Dirt);
            return pointer;
        }

        protected override void DeallocateCore(void* pointer, Layout layout)
        {
            Overrun |= new Span<byte>((byte*)pointer + layout.Size, Guard).ContainsAnyExcept(Dirt);
            NativeMemory.AlignedFree(pointer);
        }
    }
}
