"""One broker for all these tests. Some kill it, so they run one at a time, in the group `kafka`."""

import shutil
import subprocess

import pytest

from tests.cluster.harness import PASSWORD, USER, Cluster
from tests.delivery.conftest import make_receiver, receiver  # noqa: F401
from tests.delivery.test_digests import mailbox  # noqa: F401
from tests.http.conftest import name  # noqa: F401
from tests.support.cluster import make_broker


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A file with a key and its self-signed certificate, for the broker and for its clients."""
    if not shutil.which("openssl"):
        pytest.skip("the broker's TLS listeners need openssl")
    folder = tmp_path_factory.mktemp("tls")
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    names = "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out public.pem"
    subprocess.run(f"{make} {names}".split(), cwd=folder, check=True, capture_output=True)
    both = (folder / "key.pem").read_text() + (folder / "public.pem").read_text()
    (folder / "both.pem").write_text(both)
    return folder / "both.pem"


@pytest.fixture(scope="session")
def broker(tmp_path_factory, certificate):
    login = "org.apache.kafka.common.security.plain.PlainLoginModule"
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": str(certificate),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(certificate.with_name("public.pem")),
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_ssl.plain.sasl.jaas.config": (
            f'{login} required user_{USER}="{PASSWORD}";'
        ),
    }
    folder, protocols = tmp_path_factory.mktemp("kafka"), ("SSL", "SASL_SSL")
    with make_broker(folder, protocols=protocols, properties=properties) as broker:
        yield broker


@pytest.fixture
def cluster(broker, tmp_path):
    """With nothing running yet."""
    with Cluster(broker, tmp_path) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def running(broker, tmp_path_factory):
    """With a worker and a gateway, which the tests of one file share."""
    with Cluster(broker, tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.start()
        yield cluster


@pytest.fixture
def http(running):
    return running.gateways[0].http
