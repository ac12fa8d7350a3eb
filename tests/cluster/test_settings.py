"""Addresses, and the file of TLS and SASL settings."""

import pytest

from stip.cluster.settings import parse_servers, read_security
from stip.errors import InputError

LOGIN = "# ours\nsecurity.protocol = sasl_plaintext\n\nsasl.username=zoë\nsasl.password=a=b #c\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_the_file_may_come_from_any_editor(tmp_path, encoding, newline):
    (path := tmp_path / "kafka.conf").write_text(LOGIN, encoding, newline=newline)
    assert read_security(path) == {
        "security_protocol": "SASL_PLAINTEXT",
        "sasl_mechanism": "PLAIN",
        "sasl_plain_username": "zoë",
        "sasl_plain_password": "a=b #c",
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{LOGIN}hunter2", "line 6: expected name=value"),
        ("sasl.pasword=hunter2", "line 1: unknown setting 'sasl.pasword'"),
        ("security.protocol=TLS", "must be one of PLAINTEXT, SSL"),
        ("sasl.password=hunter2", "no effect with security.protocol=PLAINTEXT"),
        ("security.protocol=SASL_SSL\nsasl.password=hunter2", "needs sasl.username"),
        ("security.protocol=SSL\nssl.ca.location=none.pem", "cannot load ssl.ca.location"),
    ],
)
def test_a_mistake_is_named_and_no_password_is_shown(tmp_path, text, cause):
    (path := tmp_path / "kafka.conf").write_text(text, "utf-8")
    with pytest.raises(InputError, match=cause) as caught:
        read_security(path)
    assert str(caught.value).startswith(str(path))
    assert "hunter2" not in str(caught.value)


def test_brokers_are_hosts_with_ports():
    assert parse_servers("a.example:9092, [::1]:1") == ("a.example:9092", "[::1]:1")
    for text in ("", "localhost", "kafka://a:9092", "a:65536"):
        with pytest.raises(ValueError, match="expected HOST:PORT"):
            parse_servers(text)
