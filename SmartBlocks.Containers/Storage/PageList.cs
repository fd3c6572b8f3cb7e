using System.Runtime.ExceptionServices;
using SmartBlocks.Core;

namespace SmartBlocks.Containers.Storage;

/// <summary>The blocks of a container whose elements lie outside its buffer, in pages that never move.</summary>
/// <remarks>
/// The buffer, then called the directory, begins with this struct and ends with the pages' blocks, the first page's
/// last. Each page is tied to the header as the buffer is, so the one check of the header covers them all.
/// </remarks>
internal unsafe struct PageList
{
    private RawBlock _header;
    private Block<byte>* _end;

    public int Count { readonly get; private set; }

    public readonly ref readonly Block<byte> this[int index] => ref _end[-1 - index];

    /// <summary>The layout of a directory that has <paramref name="front"/> bytes before its blocks.</summary>
    public static Layout DirectoryLayout(long front, long pages) =>
        Layout.For<long>(((front + 7) / 8) + (pages * sizeof(Block<byte>) / 8), 0);

    /// <summary>Frees the pages of a directory that no container holds, for as long as that is alive.</summary>
    public static ExceptionDispatchInfo? FreePages(Block<byte> directory, ExceptionDispatchInfo? failure)
    {
        var pages = (PageList*)directory.Raw.Pointer;
        while (directory.IsAlive && pages->Count != 0)
            failure = Handle.FreeBlock(pages->Pop(), failure);
        return failure;
    }

    /// <summary>Begins an empty list in a new directory.</summary>
    public void Start(Handle handle, in Block<byte> directory)
    {
        _header = handle.HeaderBlock.Raw;
        Count = 0;
        MoveTo(directory);
    }

    /// <summary>Copies the blocks to a new directory, to which this struct has been copied already.</summary>
    public void MoveTo(in Block<byte> directory)
    {
        var end = (Block<byte>*)(directory.Raw.Pointer + directory.Raw.Size);
        if (Count != 0)
            Bytes.Copy(_end - Count, end - Count, (long)Count * sizeof(Block<byte>));
        _end = end;
    }

    /// <summary>Whether another block fits without reaching below <paramref name="front"/>.</summary>
    public readonly bool HasRoomAbove(void* front) => _end - Count - 1 >= front;

    public void Push(in Block<byte> page)
    {
        Watch.Tie(page.Raw, _header);
        _end[-1 - Count++] = page;
    }

    /// <summary>Forgets the last page, which the caller must free.</summary>
    public Block<byte> Pop()
    {
        Debug.Assert(Count > 0, "There is a page to forget.");
        Block<byte> page = this[--Count];
        if (page.IsAlive)
            Watch.Untie(page.Raw, _header);
        return page;
    }
}
