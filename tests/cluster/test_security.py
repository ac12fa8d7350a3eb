"""TLS and SASL, against the broker's own listeners."""

import pytest

from tests.cluster.harness import PASSWORD, USER
from tests.http.calls import facts, objects, subscribe, values
from tests.support.server import listen

pytestmark = pytest.mark.xdist_group("kafka")

LOGIN = f"sasl.mechanism=PLAIN\nsasl.username={USER}\nsasl.password={PASSWORD}\n"
TRUST = "ssl.ca.location={public}\n"
IDENTITY = "ssl.certificate.location={public}\nssl.key.location={key}\n"


@pytest.fixture
def secure(cluster, certificate):
    def configure(protocol, settings):
        paths = {name: certificate.with_name(f"{name}.pem") for name in ("public", "key")}
        file = cluster.folder / "kafka.properties"
        file.write_text(f"security.protocol={protocol}\n{settings.format(**paths)}")
        address = cluster.broker.addresses[protocol]
        cluster.env |= {"STIP_KAFKA": address, "STIP_KAFKA_CONFIG": str(file)}

    return configure


@pytest.mark.parametrize(
    ("protocol", "settings"),
    [("SASL_SSL", TRUST + LOGIN), ("SSL", TRUST + IDENTITY)],
    ids=["login", "certificate"],
)
def test_every_command_gets_through(cluster, secure, name, protocol, settings):
    secure(protocol, settings)
    http = cluster.start()[1].http
    subscribe(http, objects(name), id=name)
    assert cluster.run("publish", "-", input=facts(name, "secret"))[::2] == (0, "")
    with listen(http, name) as notes:
        assert values(next(notes)["added"]) == ["secret"]


@pytest.mark.parametrize("command", ["worker", "publish -"])
@pytest.mark.parametrize(
    ("settings", "cause"),
    [(TRUST + LOGIN.replace("word#", "word?"), "username or password"), (LOGIN, "certificate")],
    ids=["wrong password", "unknown authority"],
)
def test_a_refusal_says_why_and_shows_no_password(cluster, secure, command, settings, cause):
    secure("SASL_SSL", settings)
    code, _, errors = cluster.run(*command.split())
    assert (code, errors.count("\n")) == (1, 1), errors
    assert cause in errors
    assert "pass=word" not in errors
