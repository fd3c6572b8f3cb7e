using System.ComponentModel;
using System.Globalization;
using System.Text;
using SmartBlocks.Text;

namespace SmartBlocks.Containers;

public readonly partial struct DynamicString
{
    /// <summary>
    /// What the compiler builds an interpolated string in. The text is gathered aside, so a hole that throws leaves the
    /// string as it was, and a hole may read the string itself.
    /// </summary>
    [InterpolatedStringHandler]
    [EditorBrowsable(EditorBrowsableState.Never)]
    public ref struct AppendHandler
    {
        private Utf8Buffer _buffer;

        /// <summary>Starts an interpolated string.</summary>
        public AppendHandler(int literalLength, int formattedCount) =>
            _buffer.Reserve(literalLength + (16 * formattedCount));

        /// <summary>Adds the text between holes.</summary>
        public void AppendLiteral(string value) => _buffer.Append(value.AsSpan());

        /// <summary>Adds a value, padded to <paramref name="alignment"/> UTF-16 characters as in a string.</summary>
        public void AppendFormatted<T>(T value, int alignment = 0, string? format = null)
        {
            Span<char> chars = stackalloc char[128];
            if (typeof(T) == typeof(DynamicString))
                AppendFormatted((ReadOnlySpan<byte>)Unsafe.As<T, DynamicString>(ref value).Span, alignment);
            else if (typeof(T) == typeof(Block<byte>))
                AppendFormatted((ReadOnlySpan<byte>)Unsafe.As<T, Block<byte>>(ref value).Span, alignment);
            else if (CommonValues.TryFormat(value, chars, out int length, format, CultureInfo.InvariantCulture))
                AppendFormatted((ReadOnlySpan<char>)chars[..length], alignment);
            else
                AppendAny(value, alignment, format);
        }

        /// <summary>Adds a string. As in a string's interpolation, the format is ignored.</summary>
        public void AppendFormatted(string? value, int alignment = 0, string? format = null) =>
            AppendFormatted(value.AsSpan(), alignment);

        /// <summary>Adds UTF-16 text.</summary>
        public void AppendFormatted(scoped ReadOnlySpan<char> value, int alignment = 0)
        {
            int start = _buffer.Length;
            _buffer.Append(value);
            Pad(start, alignment);
        }

        /// <summary>Adds UTF-8 text.</summary>
        public void AppendFormatted(scoped ReadOnlySpan<byte> value, int alignment = 0)
        {
            int start = _buffer.Length;
            value.CopyTo(_buffer.Reserve(value.Length));
            _buffer.Length += value.Length;
            Pad(start, alignment);
        }

        internal bool MoveTo(Handle target, bool orThrow)
        {
            try
            {
                return Sequence<byte>.TryAddRange(target, _buffer.Span, orThrow);
            }
            finally
            {
                _buffer.Dispose();
            }
        }

        private void AppendAny<T>(T value, int alignment, string? format)
        {
            int start = _buffer.Length, written;
            Span<byte> room = _buffer.Reserve(32);
            while (!Utf8Format.TryWrite(value, format, room, out written))
                room = _buffer.Reserve(checked(room.Length * 2));
            _buffer.Length += written;
            Pad(start, alignment);
        }

        private void Pad(int start, int alignment)
        {
            if (alignment == 0)
                return;
            int length = _buffer.Length - start;
            int padding = Math.Abs(alignment) - (length == 0 ? 0 : Encoding.UTF8.GetCharCount(_buffer.Span[start..]));
            if (padding <= 0)
                return;

            _buffer.Reserve(padding);
            _buffer.Length += padding;
            Span<byte> field = _buffer.Span[start..];
            if (alignment > 0)
                field[..length].CopyTo(field[padding..]);
            field.Slice(alignment > 0 ? 0 : length, padding).Fill((byte)' ');
        }
    }
}
