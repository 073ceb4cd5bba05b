"""Starts LocalStack on loopback only.

LocalStack ignores the IPv4 host in GATEWAY_LISTEN and listens on every interface. Its functions run here as plain
processes, so that would let anyone on the network run code as this user.
"""

from twisted.internet import endpoints


class LoopbackEndpoint(endpoints.TCP4ServerEndpoint):
    # Twisted's backlog of 50 is less than the connections that a few functions open at once.
    def __init__(self, reactor, port, backlog=1024, interface=""):
        super().__init__(reactor, port, backlog, "127.0.0.1")


endpoints.TCP4ServerEndpoint = LoopbackEndpoint

if __name__ == "__main__":
    from localstack.runtime.main import main

    main()
