using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;

namespace SmartBlocks.AspNetCore.Transport;

/// <summary>Stops a server from starting on another transport than the one that its set-up asked for.</summary>
internal sealed class TransportCheck(IEnumerable<IConnectionListenerFactory> transports) : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next)
    {
        // Kestrel gives an endpoint to the last transport that can bind it.
        IPEndPoint tcp = new(IPAddress.Loopback, 0);
        IConnectionListenerFactory? chosen = transports.LastOrDefault(
            transport => transport is not IConnectionListenerFactorySelector selector || selector.CanBind(tcp));
        return chosen is BlockTransport
            ? next
            : throw new InvalidOperationException(
                $"UseBlockMemoryPool would have no effect, because the transport {chosen?.GetType().Name} was added " +
                "after it. Remove one of the two, or call UseBlockMemoryPool last.");
    }
}
