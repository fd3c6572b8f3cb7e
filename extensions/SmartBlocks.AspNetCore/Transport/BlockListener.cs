using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Connections;

namespace SmartBlocks.AspNetCore.Transport;

/// <summary>Accepts the connections of one endpoint.</summary>
internal sealed class BlockListener(BlockTransport transport, Socket listening) : IConnectionListener
{
    private volatile bool _unbound;

    public EndPoint EndPoint { get; } = listening.LocalEndPoint!;

    public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default)
    {
        while (!_unbound)
        {
            Socket? socket = null;
            try
            {
                socket = await listening.AcceptAsync(cancellationToken).ConfigureAwait(false);
                if (EndPoint is IPEndPoint)
                    socket.NoDelay = transport.Options.NoDelay;
                return new BlockConnection(transport, socket);
            }
            catch (Exception exception) when (exception is SocketException || _unbound)
            {
                // A client that gave up while it waited must not end the listening.
                socket?.Dispose();
            }
        }

        return null;
    }

    public ValueTask UnbindAsync(CancellationToken cancellationToken = default) => DisposeAsync();

    public ValueTask DisposeAsync()
    {
        _unbound = true;
        listening.Dispose();
        return default;
    }
}
