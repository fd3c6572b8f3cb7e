using Microsoft.AspNetCore.SignalR;
using Microsoft.AspNetCore.SignalR.Protocol;

namespace SmartBlocks.AspNetCore.Hubs;

/// <summary>Finds a protocol by its name, as SignalR does, but within a <see cref="ContainerProtocol"/>.</summary>
internal sealed class HubProtocols(IEnumerable<IHubProtocol> protocols, Func<ArenaPool> pool) : IHubProtocolResolver
{
    private static readonly StringComparer s_names = StringComparer.OrdinalIgnoreCase;

    public IReadOnlyList<IHubProtocol> AllProtocols { get; } =
        [.. protocols.GroupBy(one => one.Name, s_names).Select(named => new ContainerProtocol(named.Last(), pool))];

    public IHubProtocol? GetProtocol(string protocolName, IReadOnlyList<string>? supportedProtocols) =>
        supportedProtocols?.Contains(protocolName, s_names) == false
            ? null
            : AllProtocols.FirstOrDefault(one => s_names.Equals(one.Name, protocolName));
}
