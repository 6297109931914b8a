"""A certificate authority of the tests' own, for mock servers that speak TLS on loopback."""

import datetime
import ipaddress
import ssl

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from laborsearch.core import tls

_PEM = serialization.Encoding.PEM


class Authority:
    """`file` holds its root certificate. The environment is left naming no certificates."""

    def __init__(self, folder, monkeypatch):
        root_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
        signs_certificates = x509.KeyUsage(*[False] * 5, True, True, False, False)
        root = _signed("Test root", root_key, root_key, x509.BasicConstraints(True, None), signs_certificates)
        loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
        self.file, served = folder / "root.pem", folder / "server.pem"
        self.file.write_bytes(root)
        secret = key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        served.write_bytes(secret + _signed("Test server", key, root_key, loopback))
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._context.load_cert_chain(served)
        self.handshakes = 0
        for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
            monkeypatch.delenv(name, raising=False)
        # No context outlives the test, with this authority in it.
        monkeypatch.setattr(tls, "_context", tls._context.__wrapped__)

    def secure(self, server):
        """Make a running `HTTPServer` speak TLS."""
        accept = server.get_request

        def handshake():
            connection, peer = accept()
            self.handshakes += 1
            return self._context.wrap_socket(connection, server_side=True), peer

        server.get_request = handshake


def _signed(name, key, root_key, *extensions):
    now = datetime.datetime.now(datetime.UTC)
    builder = x509.CertificateBuilder(
        issuer_name=x509.Name.from_rfc4514_string("CN=Test root"),
        subject_name=x509.Name.from_rfc4514_string(f"CN={name}"),
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=now - datetime.timedelta(days=1),
        not_valid_after=now + datetime.timedelta(days=1),
    )
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    for identifier in (
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(root_key.public_key()),
    ):
        builder = builder.add_extension(identifier, critical=False)
    return builder.sign(root_key, hashes.SHA256()).public_bytes(_PEM)
