"""Which certificates HTTPS trusts, and what to say of one that it does not."""

import functools
import os
import ssl

import certifi
import truststore


class UnusableCertificatesError(Exception):
    """SSL_CERT_FILE names a file that cannot be used."""


def trusted_certificates() -> ssl.SSLContext:
    """The system's and certifi's or, as with other programs, only those of SSL_CERT_FILE and SSL_CERT_DIR."""
    return _context(os.environ.get("SSL_CERT_FILE") or None, os.environ.get("SSL_CERT_DIR") or None)


def certificate_fault(error: BaseException) -> str | None:
    """The cause and its cure, if a request failed for a certificate. Trying again would not help."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, UnusableCertificatesError):
            return str(cause)
        if isinstance(cause, ssl.SSLCertVerificationError):
            reason = str(getattr(cause, "verify_message", None) or cause).rstrip(".")
            return (
                f"the server's certificate is not trusted ({reason}); behind a proxy that inspects TLS, set "
                "SSL_CERT_FILE to a PEM file with the proxy's root certificate"
            )
        cause = cause.__cause__ or cause.__context__
    return None


@functools.cache
def _context(file: str | None, folder: str | None) -> ssl.SSLContext:
    if not (file or folder):
        # An employer installs its proxy's certificate in the system, and a bare container may have none.
        system = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        system.load_verify_locations(certifi.where())
        return system
    try:
        return ssl.create_default_context(cafile=file, capath=folder)
    except OSError as error:
        reason = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        text = f"SSL_CERT_FILE names {file}, which cannot be used ({reason})"
        raise UnusableCertificatesError(text) from None
