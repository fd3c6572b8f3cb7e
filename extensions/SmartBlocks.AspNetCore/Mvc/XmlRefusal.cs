using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.Serialization;
using System.Xml.Serialization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Formatters;
using Microsoft.AspNetCore.Mvc.Formatters.Xml;

namespace SmartBlocks.AspNetCore.Mvc;

/// <summary>Stands before an XML formatter, which would read and write containers as empty elements.</summary>
internal sealed class XmlRefusal(IInputFormatter? reader, IOutputFormatter? writer) : IInputFormatter, IOutputFormatter
{
    private const string Reason = "Blocks and containers have no XML form. Use JSON, or standard types in this model.";

    private readonly ConcurrentDictionary<Type, bool> _loses = [];

    public static void AddTo(MvcOptions mvc)
    {
        foreach (IInputFormatter reader in mvc.InputFormatters.Where(IsXml).ToList())
            mvc.InputFormatters.Insert(mvc.InputFormatters.IndexOf(reader), new XmlRefusal(reader, null));
        foreach (IOutputFormatter writer in mvc.OutputFormatters.Where(IsXml).ToList())
            mvc.OutputFormatters.Insert(mvc.OutputFormatters.IndexOf(writer), new XmlRefusal(null, writer));
    }

    public bool CanRead(InputFormatterContext context) => Loses(context.ModelType) && reader!.CanRead(context);

    public bool CanWriteResult(OutputFormatterCanWriteContext context) =>
        context.ObjectType is { } type && Loses(type) && writer!.CanWriteResult(context);

    public Task<InputFormatterResult> ReadAsync(InputFormatterContext context) =>
        throw new InputFormatterException(Reason);

    public Task WriteAsync(OutputFormatterWriteContext context) => throw new NotSupportedException(Reason);

    // A formatter or a wrapper of the user's own may know containers.
    private static bool IsXml(object formatter) => IsStandard(formatter) && WrappersOf(formatter).All(IsStandard);

    private static bool IsStandard(object part) => part.GetType().Assembly == typeof(IWrapperProvider).Assembly;

    private static IList<IWrapperProviderFactory> WrappersOf(object formatter) => formatter switch
    {
        XmlSerializerInputFormatter one => one.WrapperProviderFactories,
        XmlSerializerOutputFormatter one => one.WrapperProviderFactories,
        XmlDataContractSerializerInputFormatter one => one.WrapperProviderFactories,
        XmlDataContractSerializerOutputFormatter one => one.WrapperProviderFactories,
        _ => [],
    };

    private bool Loses(Type type) => _loses.GetOrAdd(type, key => ContainerTwins.AreIn(key, IsExempt));

    // A container that can be enumerated is written whole or not at all, but the pairs of a map may be empty.
    private bool IsExempt(MemberInfo member) => member switch
    {
        Type type => type.IsAssignableTo(typeof(IXmlSerializable))
            || (writer is not null && ContainerTwins.IsContainer(type) && type.IsAssignableTo(typeof(IEnumerable))
                && type.GenericTypeArguments.Length < 2),
        PropertyInfo { CanWrite: false, PropertyType.IsValueType: true } => true,
        _ when reader is XmlSerializerInputFormatter || writer is XmlSerializerOutputFormatter =>
            member.IsDefined(typeof(XmlIgnoreAttribute)),
        _ => member.DeclaringType!.IsDefined(typeof(DataContractAttribute))
            ? !member.IsDefined(typeof(DataMemberAttribute))
            : member.IsDefined(typeof(IgnoreDataMemberAttribute)),
    };
}
