"""Keeps everyone but this user's own programs away from LocalStack.

LocalStack checks no credentials, and its functions run here as plain processes. So whoever gets a request through to
it can read every run, and run code as this user.
"""

import re

from localstack.services.plugins import ServiceManager
from twisted.internet import endpoints, protocol
from twisted.web.server import Request

from socket_owner import is_own

# Nobody can point these names at a web page. An S3 client may put its bucket in front of them.
OWN_HOST = re.compile(r"([\w.-]+\.)?(127\.0\.0\.1|localhost)(:\d+)?", re.IGNORECASE)
# A browser sends Sec-Fetch-Site with the requests that have no Origin, such as those of an image or a link.
BROWSER_HEADERS = ("origin", "sec-fetch-site")
# In the pinned LocalStack, these services are programs of their own, which would answer anyone.
SERVICES_WITH_PORTS = {"dynamodb", "dynamodbstreams", "kinesis", "opensearch", "es"}


def install():
    # LocalStack ignores the IPv4 host in GATEWAY_LISTEN, and would listen on every interface.
    endpoints.TCP4ServerEndpoint = OwnUserEndpoint
    Request.process = refusing_web_pages(Request.process)
    ServiceManager.require = refusing_further_ports(ServiceManager.require)


class OwnUserEndpoint(endpoints.TCP4ServerEndpoint):
    # Twisted's backlog of 50 is less than the connections that a few functions open at once.
    def __init__(self, reactor, port, backlog=1024, interface=""):
        super().__init__(reactor, port, backlog, "127.0.0.1")

    def listen(self, factory):
        build = factory.buildProtocol
        server = (self._interface, self._port)
        factory.buildProtocol = lambda peer: build(peer) if is_own((peer.host, peer.port), server) else Refusal()
        return super().listen(factory)


class Refusal(protocol.Protocol):
    """Answers another user's connection without parsing what it sends."""

    def dataReceived(self, data):
        body = b"This LocalStack answers only the user who started it.\n"
        self.transport.write(b"HTTP/1.1 403 Forbidden\r\nConnection: close\r\nContent-Length: %d\r\n\r\n" % len(body))
        self.transport.write(body)
        self.transport.loseConnection()


def refusing_web_pages(process):
    """A web page runs in the user's own browser, so only its headers give it away. WebSockets pass through here too."""

    def guarded(request):
        if not OWN_HOST.fullmatch(request.getHeader("host") or ""):
            body = b"This LocalStack answers only at 127.0.0.1 and localhost.\n"
        elif any(request.requestHeaders.hasHeader(name) for name in BROWSER_HEADERS):
            body = b"This LocalStack answers no browser.\n"
        else:
            return process(request)
        request.setResponseCode(403)
        request.setHeader("content-length", str(len(body)))
        request.write(body)
        request.finish()

    return guarded


def refusing_further_ports(require):
    def guarded(manager, name):
        if name in SERVICES_WITH_PORTS:
            raise NotImplementedError(
                f"combwalk's LocalStack does not start {name}, which would open a port that other users can reach. "
                "For this service, start a LocalStack of your own, for instance with Docker."
            )
        return require(manager, name)

    return guarded
