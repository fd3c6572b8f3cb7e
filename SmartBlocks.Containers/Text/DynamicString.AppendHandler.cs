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
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public AppendHandler(int literalLength, int formattedCount)
        {
            Unsafe.SkipInit(out _buffer);
            _buffer.Start();
        }

        /// <summary>Adds the text between holes.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AppendLiteral(string value) => _buffer.Append(value.AsSpan());

        /// <summary>Adds a value, padded to <paramref name="alignment"/> UTF-16 characters as in a string.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AppendFormatted<T>(T value, int alignment = 0, string? format = null)
        {
            if (typeof(T) == typeof(int) && alignment == 0 && format is null)
                _buffer.AppendInteger(Unsafe.As<T, int>(ref value));
            else if (typeof(T) == typeof(long) && alignment == 0 && format is null)
                _buffer.AppendInteger(Unsafe.As<T, long>(ref value));
            else if (typeof(T) == typeof(char))
                AppendCharacter(Unsafe.As<T, char>(ref value), alignment);
            else
                AppendValue(value, alignment, format);
        }

        /// <summary>Adds a string. As in a string's interpolation, the format is ignored.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AppendFormatted(string? value, int alignment = 0, string? format = null) =>
            AppendFormatted(value.AsSpan(), alignment);

        /// <summary>Adds UTF-16 text.</summary>
        public void AppendFormatted(scoped ReadOnlySpan<char> value, int alignment = 0)
        {
            if (alignment > 0)
                _buffer.AppendSpaces(alignment - value.Length);
            _buffer.Append(value);
            if (alignment < 0)
                _buffer.AppendSpaces(Math.Abs(alignment) - value.Length);
        }

        /// <summary>Adds UTF-8 text.</summary>
        public void AppendFormatted(scoped ReadOnlySpan<byte> value, int alignment = 0)
        {
            int start = _buffer.Length;
            _buffer.Append(value);
            Pad(start, alignment);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        internal bool MoveTo(in Handle target, bool orThrow) => Utf8Tail.TryMove(target, ref _buffer, orThrow);

        private unsafe void AppendCharacter(char value, int alignment) =>
            AppendFormatted(new ReadOnlySpan<char>(&value, 1), alignment);

        private void AppendValue<T>(T value, int alignment, string? format)
        {
            int start = _buffer.Length;
            if (typeof(T) == typeof(DynamicString))
            {
                AppendFormatted((ReadOnlySpan<byte>)Unsafe.As<T, DynamicString>(ref value).Span, alignment);
            }
            else if (typeof(T) == typeof(Block<byte>))
            {
                AppendFormatted((ReadOnlySpan<byte>)Unsafe.As<T, Block<byte>>(ref value).Span, alignment);
            }
            else if (!typeof(T).IsValueType && value is string text)
            {
                AppendFormatted(text.AsSpan(), alignment);
            }
            else if (Utf8Format.TryWriteNumber(value, format, _buffer.Reserve(0), out int written))
            {
                _buffer.Length += written;
                Pad(start, alignment);
            }
            else
            {
                AppendAny(value, alignment, format);
            }
        }

        private void AppendAny<T>(T value, int alignment, string? format)
        {
            Span<char> chars = stackalloc char[128];
            if (CommonValues.TryFormat(value, chars, out int length, format, CultureInfo.InvariantCulture))
            {
                AppendFormatted((ReadOnlySpan<char>)chars[..length], alignment);
                return;
            }

            if (!Utf8Format.CanWrite(value))
            {
                AppendFormatted(
                    value is IFormattable formattable
                        ? formattable.ToString(format, CultureInfo.InvariantCulture)
                        : value?.ToString(),
                    alignment);
                return;
            }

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
            _buffer.AppendSpaces(padding);
            if (padding <= 0 || alignment < 0)
                return;

            Span<byte> field = _buffer.Span[start..];
            field[..length].CopyTo(field[padding..]);
            field[..padding].Fill((byte)' ');
        }
    }
}
