"""Where a cluster's brokers are, what its topics are called, and how to log in."""

import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stip.errors import InputError
from stip.formats.chunks import open_file, read_chunks
from stip.formats.decoding import to_utf8

_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "GSSAPI")
# Named as in librdkafka, so that kcat reads the same file.
_CHOICES: dict[str, tuple[str, ...]] = {
    "security.protocol": _PROTOCOLS,
    "sasl.mechanism": _MECHANISMS,
    "sasl.username": (),
    "sasl.password": (),
    "sasl.kerberos.service.name": (),
    "ssl.ca.location": (),
    "ssl.certificate.location": (),
    "ssl.key.location": (),
    "ssl.key.password": (),
    "ssl.endpoint.identification.algorithm": ("HTTPS", "NONE"),
}
_SERVER = re.compile(r"(?:[A-Za-z0-9._-]+|\[[0-9A-Fa-f:.]+\]):([0-9]{1,5})")
_PREFIX = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,199}")


@dataclass(frozen=True, slots=True)
class Kafka:
    servers: tuple[str, ...]
    prefix: str = "stip"
    security: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def client(self) -> dict[str, Any]:
        """Arguments for any client of aiokafka or kafka-python."""
        return {"bootstrap_servers": list(self.servers), "client_id": "stip", **self.security}

    @property
    def address(self) -> str:
        return ",".join(self.servers)

    @property
    def log(self) -> str:
        return f"{self.prefix}.log"

    @property
    def notifications(self) -> str:
        return f"{self.prefix}.notifications"

    @property
    def updates(self) -> str:
        return f"{self.prefix}.updates"

    @property
    def dead(self) -> str:
        return f"{self.prefix}.dead"


def parse_servers(text: str) -> tuple[str, ...]:
    """Raises ValueError."""
    servers = tuple(text.replace(",", " ").split())
    for server in servers or ("",):
        if not (found := _SERVER.fullmatch(server)) or not 0 < int(found[1]) < 65536:
            raise ValueError(f"expected HOST:PORT, not {server!r}")
    return servers


def check_prefix(text: str) -> str:
    """Raises ValueError."""
    if not _PREFIX.fullmatch(text):
        raise ValueError("it must be 1 to 200 of A-Z, a-z, 0-9, '.', '_' and '-'")
    return text


def read_security(path: Path) -> dict[str, Any]:
    """From a file of `name=value` lines. Its paths are relative to its folder."""
    try:
        return _security(_read_properties(path), path.parent)
    except InputError as error:
        error.source = str(path)
        raise


def _read_properties(path: Path) -> dict[str, str]:
    with open_file(path) as file:
        text = b"".join(to_utf8(read_chunks(file))).decode(errors="replace")
    given = {}
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        name, equals, value = map(str.strip, line.partition("="))
        if not equals:  # the line may be a password, so it is not shown
            raise InputError("expected name=value", line=number)
        name = name.lower().replace("sasl.mechanisms", "sasl.mechanism")
        if name not in _CHOICES:
            cause = f"unknown setting {name[:60]!r}; expected {', '.join(_CHOICES)}"
            raise InputError(cause, line=number)
        if (choices := _CHOICES[name]) and value.upper() not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}", line=number)
        given[name] = value.upper() if choices else value
    return given


def _security(given: dict[str, str], folder: Path) -> dict[str, Any]:
    protocol = given.get("security.protocol", "PLAINTEXT")
    for name in given:
        kind = name.partition(".")[0].upper()
        if kind != "SECURITY" and kind not in protocol:  # or the owner would think it is in use
            raise InputError(f"{name} has no effect with security.protocol={protocol}")
    security: dict[str, Any] = {"security_protocol": protocol}
    if "SSL" in protocol:
        security["ssl_context"] = _tls(given, folder)
    if "SASL" in protocol:
        security |= _sasl(given)
    return security


def _sasl(given: dict[str, str]) -> dict[str, str]:
    mechanism = given.get("sasl.mechanism", "PLAIN")
    if mechanism == "GSSAPI":
        service = given.get("sasl.kerberos.service.name", "kafka")
        return {"sasl_mechanism": mechanism, "sasl_kerberos_service_name": service}
    if "sasl.username" not in given or "sasl.password" not in given:
        raise InputError(f"{mechanism} needs sasl.username and sasl.password")
    return {
        "sasl_mechanism": mechanism,
        "sasl_plain_username": given["sasl.username"],
        "sasl_plain_password": given["sasl.password"],
    }


def _tls(given: dict[str, str], folder: Path) -> ssl.SSLContext:
    authority, certificate, key = (
        folder / given[name] if name in given else None
        for name in ("ssl.ca.location", "ssl.certificate.location", "ssl.key.location")
    )
    loading = "ssl.ca.location"
    try:
        context = ssl.create_default_context(cafile=authority)
        loading = "ssl.certificate.location and its key"
        if certificate:  # with no password at all, OpenSSL would ask the terminal
            context.load_cert_chain(certificate, key, given.get("ssl.key.password", ""))
    except OSError as error:
        raise InputError(f"cannot load {loading}: {error.strerror or error}") from None
    context.check_hostname = given.get("ssl.endpoint.identification.algorithm") != "NONE"
    return context
