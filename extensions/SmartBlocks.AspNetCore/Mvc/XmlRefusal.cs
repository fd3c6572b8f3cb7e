using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Formatters;

namespace SmartBlocks.AspNetCore.Mvc;

/// <summary>Stands before an XML formatter, which would read and write containers as empty elements.</summary>
internal sealed class XmlRefusal(IInputFormatter? reader, IOutputFormatter? writer) : IInputFormatter, IOutputFormatter
{
    private const string Reason = "Blocks and containers have no XML form. Use JSON, or standard types in this model.";

    public static void AddTo(MvcOptions mvc)
    {
        if (mvc.InputFormatters.FirstOrDefault(IsXml) is { } reader)
            mvc.InputFormatters.Insert(mvc.InputFormatters.IndexOf(reader), new XmlRefusal(reader, null));
        if (mvc.OutputFormatters.FirstOrDefault(IsXml) is { } writer)
            mvc.OutputFormatters.Insert(mvc.OutputFormatters.IndexOf(writer), new XmlRefusal(null, writer));
    }

    public bool CanRead(InputFormatterContext context) =>
        ContainerTwins.AreIn(context.ModelType) && reader!.CanRead(context);

    public bool CanWriteResult(OutputFormatterCanWriteContext context) =>
        ContainerTwins.AreIn(context.ObjectType) && writer!.CanWriteResult(context);

    public Task<InputFormatterResult> ReadAsync(InputFormatterContext context) =>
        throw new InputFormatterException(Reason);

    public Task WriteAsync(OutputFormatterWriteContext context) => throw new NotSupportedException(Reason);

    private static bool IsXml(object formatter) =>
        formatter.GetType().Assembly == typeof(XmlSerializerInputFormatter).Assembly;
}
