using System.ComponentModel;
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
        public void AppendLiteral(string value) => _buffer.Append(value.AsSpan());

        /// <summary>Adds a value, padded to <paramref name="alignment"/> UTF-16 characters as in a string.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AppendFormatted<T>(T value, int alignment = 0, string? format = null)
        {
            if (typeof(T) == typeof(DynamicString))
                HoleFormatter.AppendText(ref _buffer, Unsafe.As<T, DynamicString>(ref value).Span, alignment);
            else if (typeof(T) == typeof(Utf8String))
                HoleFormatter.AppendText(ref _buffer, Unsafe.As<T, Utf8String>(ref value).Span, alignment);
            else
                HoleFormatter.Append(ref _buffer, value, alignment, format, provider: null);
        }

        /// <summary>Adds a value without boxing it, or nothing for null.</summary>
        public void AppendFormatted<T>(T? value, int alignment = 0, string? format = null) where T : struct
        {
            if (value.HasValue)
                AppendFormatted(value.GetValueOrDefault(), alignment, format);
            else
                AppendFormatted((string?)null, alignment);
        }

        /// <summary>Adds a string. As in a string's interpolation, the format is ignored.</summary>
        public void AppendFormatted(string? value, int alignment = 0, string? format = null) =>
            HoleFormatter.AppendText(ref _buffer, value.AsSpan(), alignment);

        /// <summary>Adds UTF-16 text.</summary>
        public void AppendFormatted(scoped ReadOnlySpan<char> value, int alignment = 0) =>
            HoleFormatter.AppendText(ref _buffer, value, alignment);

        /// <summary>Adds UTF-8 text.</summary>
        public void AppendFormatted(scoped ReadOnlySpan<byte> value, int alignment = 0) =>
            HoleFormatter.AppendText(ref _buffer, value, alignment);

        internal bool MoveTo(in Handle target, bool orThrow) => Utf8Tail.TryMove(target, ref _buffer, orThrow);
    }
}
