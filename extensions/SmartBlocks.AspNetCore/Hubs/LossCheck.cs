using System.Buffers;
using System.Collections;
using System.Reflection;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Protocol;

namespace SmartBlocks.AspNetCore.Hubs;

/// <summary>
/// Finds the data that a protocol drops where it takes a container for an object without members. The protocol reads
/// the message's bytes as plain dictionaries and lists, which are compared with the values. So whatever a formatter of
/// the user's has carried, or has left out, passes.
/// </summary>
internal sealed class LossCheck(IHubProtocol protocol)
{
    // Not so where the bytes may name a type to create, which a client must not be given the chance to do.
    private readonly Lazy<bool> _readsPlainly = new(() => Read(
        protocol, () => protocol.GetMessageBytes(CompletionMessage.WithResult("0", new { Probe = 1 })), count: 1)
        is [IDictionary]);

    public bool AppliesTo(HubMessage? message) => protocol is not JsonHubProtocol
        && ValuesOf(message).Any(value => ContainerTwins.AreIn(value?.GetType())) && _readsPlainly.Value;

    public bool Finds(HubMessage message, ReadOnlyMemory<byte> bytes) =>
        Differ(ValuesOf(message), Read(protocol, () => bytes, ValuesOf(message).Length));

    private static object?[] ValuesOf(HubMessage? message) => message switch
    {
        HubMethodInvocationMessage call => call.Arguments,
        StreamItemMessage item => [item.Item],
        CompletionMessage end => [end.Result],
        _ => [],
    };

    private static object?[] Read(IHubProtocol protocol, Func<ReadOnlyMemory<byte>> bytes, int count)
    {
        try
        {
            ReadOnlySequence<byte> input = new(bytes());
            return protocol.TryParseMessage(ref input, new Untyped(count), out HubMessage? read) ? ValuesOf(read) : [];
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A protocol need not handle untyped values, and then nothing speaks against the message.
            return [];
        }
    }

    private static bool Differ(object? value, object? plain) => (value, plain) switch
    {
        (null, _) or (_, not (IDictionary or IList)) => false,
        _ when ContainerTwins.IsOpaque(value.GetType()) => plain is IDictionary map
            && (map.Count == 0 ? HasData(value) : ContainerTwins.NullIfDefault(value) is null),
        (IDictionary items, IDictionary map) => Differ(items.Values, map.Values.Cast<object>().ToList()),

        // A lazy sequence is run again only where it may have lost something.
        (IEnumerable items, IList list) => (items is ICollection || HasEmptyMap(list))
            && items.Cast<object>().Zip(list.Cast<object>(), Differ).Contains(true),
        (_, IDictionary map) => ContainerTwins.MembersOf(value.GetType()).Any(member =>
            map.Contains(member.Name) && Differ(ValueOf(member, value), map[member.Name])),

        // The members are numbered, so any empty map may be a container's. One that is truly empty leaves it open.
        (_, IList list) => list.OfType<IDictionary>().Any(map => map.Count == 0)
            && ContainerTwins.MembersOf(value.GetType()).Select(member => ValueOf(member, value)).ToList() is var parts
            && parts.Any(part => part is not null && ContainerTwins.IsOpaque(part.GetType()) && HasData(part))
            && parts.All(part => ContainerTwins.View(part) is not ICollection { Count: 0 }),
    };

    private static object? ValueOf(MemberInfo member, object owner) =>
        member is FieldInfo field ? field.GetValue(owner) : ((PropertyInfo)member).GetValue(owner);

    private static bool HasEmptyMap(object? plain) => plain is IDictionary { Count: 0 }
        || ((plain as IDictionary)?.Values ?? plain as IList)?.Cast<object>().Any(HasEmptyMap) == true;

    private static bool HasData(object value) =>
        ContainerTwins.View(value) is not (null or "" or ICollection { Count: 0 });

    private sealed class Untyped(int count) : IInvocationBinder
    {
        public IReadOnlyList<Type> GetParameterTypes(string methodName) =>
            [.. Enumerable.Repeat(typeof(object), count)];

        public Type GetStreamItemType(string streamId) => typeof(object);

        public Type GetReturnType(string invocationId) => typeof(object);
    }
}
