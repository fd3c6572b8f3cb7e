namespace SmartBlocks.Tests.Contract;

// What the hooks of a hostile composition do: throw, or come back with any operation, on any block.
internal sealed partial class Model
{
    // The blocks that are being freed or resized, outermost call first.
    private readonly List<Block<byte>> _inFlight = [];

    // Failed assertions from within hooks whose exceptions the library drops.
    private readonly List<Exception> _swallowed = [];

    private bool _armed;
    private bool _hasDisposed;
    private bool _hasThrown;
    private int _depth;

    // One exception for each step: a second one, from the free that undoes the first, would leak a block.
    private bool _mayThrow;

    // Counts what may have made blocks stale unasked.
    private int _releases;

    private void Meddle(Moment moment)
    {
        if (!_armed || _depth == 3 || Next(5) != 0)
            return;
        int choice = Next(300);
        if (choice < 75 && _mayThrow)
        {
            (_mayThrow, _hasThrown) = (false, true);
            throw new IOException();
        }

        _depth++;
        try
        {
            ForgetReleased();
            if (choice < 140 && _inFlight.Count != 0)
                TouchBlockInFlight();
            else if (choice == 299)
                DisposeAnAllocator();
            else
                Step();
        }
        catch (Exception exception)
        {
            _swallowed.Add(exception);
            throw;
        }
        finally
        {
            _depth--;
        }
    }

    private void TouchBlockInFlight()
    {
        Block<byte> block = _inFlight[Next(_inFlight.Count)], copy = block;
        bool wasAlive = block.IsAlive;
        if (block.IsEmpty)
            return;
        if (Next(2) == 0)
            copy.Dispose();
        else
            Assert.Throws<InvalidOperationException>(() => copy.TryResize(Next(2) * (block.Length + 1)));
        Assert.AreEqual(wasAlive, block.IsAlive, "A hook freed the block that it was called for.");
    }

    private void DisposeAnAllocator()
    {
        _hasDisposed = true;
        _releases++;
        try
        {
            _nodes[Next(_nodes.Count)].Dispose();
        }
        catch (IOException)
        {
            // It is disposed all the same.
        }

        ForgetReleased();
    }

    // A hook that resets an arena may release the very block that it was about to return.
    private bool IsExpected(Exception exception, int releases) => _hostile && exception switch
    {
        IOException => true,
        ObjectDisposedException => _hasDisposed || releases != _releases,
        InvalidOperationException => releases != _releases && exception.Message.Contains("stale block"),
        _ => false,
    };

    private bool IsUnexpected(string fault) =>
        !_hostile || fault.StartsWith("Overrun", StringComparison.Ordinal)
        || fault.StartsWith("Underrun", StringComparison.Ordinal)
        || fault.StartsWith("Write", StringComparison.Ordinal);
}
