"""Servers whose certificates come from a private authority, as behind a proxy that inspects TLS."""

import ssl
import sys

import pytest

from laborsearch.core.errors import DataError
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.sources.fred import fetch_series
from tests.etl.certificates import Authority
from tests.etl.fred_server import KEY, QUICK


@pytest.fixture
def authority(fred, agencies, tmp_path, monkeypatch):
    authority = Authority(tmp_path, monkeypatch)
    for server in (fred, agencies):
        authority.secure(server._http)
        server.url = server.url.replace("http:", "https:")
        server.redirect(monkeypatch)
    return authority


@pytest.mark.parametrize(
    ("source", "key", "servers"), [("fred", None, 1), ("fred", KEY, 1), ("bls", None, 1), (None, None, 2)]
)
def test_an_untrusted_certificate_is_not_retried_and_no_key_is_advised(
    seeded, fred, authority, monkeypatch, source, key, servers
):
    fred.redirect(monkeypatch, key)
    with pytest.raises(DataError, match=r"certificate is not trusted.*set SSL_CERT_FILE") as caught:
        refresh_data(seeded, QUICK, source=source)
    assert (authority.handshakes, fred.requests) == (servers, [])
    assert [word for word in ("API_KEY", "HTTPS_PROXY", "attempts", KEY) if word in str(caught.value)] == []


def test_ssl_cert_file_is_trusted_but_only_for_the_right_host(fred, authority, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(authority.file))
    assert fetch_series("UNRATE", QUICK).series.equals(fred.series["UNRATE"])
    fred.url = fred.url.replace("127.0.0.1", "localhost")
    fred.redirect(monkeypatch)
    assert "mismatch" in fetch_series("UNRATE", QUICK).failure


@pytest.mark.skipif(sys.platform != "linux", reason="the system's store is simulated through OpenSSL")
def test_the_systems_certificates_are_trusted(fred, authority, monkeypatch):
    paths = ssl.get_default_verify_paths()._replace(cafile=str(authority.file))
    monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: paths)
    monkeypatch.setattr(
        ssl.SSLContext, "set_default_verify_paths", lambda self: self.load_verify_locations(paths.cafile)
    )
    assert fetch_series("UNRATE", QUICK).series.equals(fred.series["UNRATE"])


@pytest.mark.parametrize(("content", "cause"), [(None, "No such file"), (b"0\x82\x01", "no PEM certificate")])
def test_an_unusable_ssl_cert_file_is_named(authority, tmp_path, monkeypatch, content, cause):
    monkeypatch.setenv("SSL_CERT_FILE", str(path := tmp_path / "proxy.cer"))
    if content:
        path.write_bytes(content)
    failure = fetch_series("UNRATE", QUICK).failure
    assert f"SSL_CERT_FILE names {path}" in failure
    assert cause in failure
    assert "attempts" not in failure
