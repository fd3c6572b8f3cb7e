using System.Buffers;
using System.Text;

namespace SmartBlocks.Containers.Storage;

/// <summary>Short-lived UTF-8 in a pooled array, which leaks nothing if an exception skips Dispose.</summary>
internal struct Utf8Buffer : IDisposable
{
    private byte[]? _array;

    public Utf8Buffer(ReadOnlySpan<char> text) => Append(text);

    public int Length { get; set; }

    public readonly Span<byte> Span => _array.AsSpan(0, Length);

    /// <summary>The room after the text, at least <paramref name="count"/> bytes.</summary>
    public Span<byte> Reserve(int count)
    {
        if (_array is null || count > _array.Length - Length)
        {
            byte[] larger = ArrayPool<byte>.Shared.Rent(Math.Max(checked(Length + count), 256));
            Span.CopyTo(larger);
            if (_array is not null)
                ArrayPool<byte>.Shared.Return(_array);
            _array = larger;
        }

        return _array.AsSpan(Length);
    }

    public void Append(ReadOnlySpan<char> text)
    {
        if (!text.IsEmpty)
            Length += Encoding.UTF8.GetBytes(text, Reserve(Encoding.UTF8.GetByteCount(text)));
    }

    public void Dispose()
    {
        if (_array is not null)
            ArrayPool<byte>.Shared.Return(_array);
        this = default;
    }
}
