"""Starts LocalStack on loopback only, and with a cache for the paths of state machines.

LocalStack ignores the IPv4 host in GATEWAY_LISTEN and listens on every interface. Its functions run here as plain
processes, so that would let anyone on the network run code as this user.
"""

import functools

import jsonpath_ng.ext
from twisted.internet import endpoints


class LoopbackEndpoint(endpoints.TCP4ServerEndpoint):
    # Twisted's backlog of 50 is less than the connections that a few functions open at once.
    def __init__(self, reactor, port, backlog=1024, interface=""):
        super().__init__(reactor, port, backlog, "127.0.0.1")


endpoints.TCP4ServerEndpoint = LoopbackEndpoint

# LocalStack builds a parser for each path in each state that it enters, which takes over half of its time in a run.
jsonpath_ng.parse = functools.cache(jsonpath_ng.parse)
jsonpath_ng.ext.parse = functools.cache(jsonpath_ng.ext.parse)

if __name__ == "__main__":
    from localstack.runtime.main import main

    main()
