using System.Buffers;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Protocol;

namespace SmartBlocks.AspNetCore.Hubs;

/// <summary>Finds a protocol by its name, as SignalR does, and lets the one for JSON read containers.</summary>
internal sealed class HubProtocols : IHubProtocolResolver
{
    private readonly Dictionary<string, IHubProtocol> _byName = new(StringComparer.OrdinalIgnoreCase);

    public HubProtocols(IEnumerable<IHubProtocol> protocols, HubReading reading)
    {
        foreach (IHubProtocol protocol in protocols)
            _byName[protocol.Name] = protocol is JsonHubProtocol ? new WithArenas(protocol, reading) : protocol;
        AllProtocols = [.. _byName.Values];
    }

    public IReadOnlyList<IHubProtocol> AllProtocols { get; }

    public IHubProtocol? GetProtocol(string protocolName, IReadOnlyList<string>? supportedProtocols) =>
        supportedProtocols?.Contains(protocolName, _byName.Comparer) == false
            ? null
            : _byName.GetValueOrDefault(protocolName);

    private sealed class WithArenas(IHubProtocol inner, HubReading reading) : IHubProtocol
    {
        public string Name => inner.Name;

        public int Version => inner.Version;

        public TransferFormat TransferFormat => inner.TransferFormat;

        public bool IsVersionSupported(int version) => inner.IsVersionSupported(version);

        public bool TryParseMessage(
            ref ReadOnlySequence<byte> input, IInvocationBinder binder, [NotNullWhen(true)] out HubMessage? message) =>
            reading.TryParse(inner, ref input, binder, out message);

        public void WriteMessage(HubMessage message, IBufferWriter<byte> output) => inner.WriteMessage(message, output);

        public ReadOnlyMemory<byte> GetMessageBytes(HubMessage message) => inner.GetMessageBytes(message);
    }
}
