"""What keeps `stip serve` from starting."""

import pytest

from tests.http.calls import stored
from tests.support.server import Server, StartError


def refusal(server):
    with pytest.raises(StartError):
        server.start()
    assert "Traceback" not in server.log
    return server.process.returncode, server.log


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("SELECT *\n{ ?s }", "bad.rq, line 2, column 6: "),
        (
            '#+ deliver: {"type": "webhook", "url": "http://127.0.0.1/"}\nASK { <a:b> ?p 1 }',
            "bad.rq",
        ),
    ],
)
def test_a_bad_file_of_subscriptions_is_named(tmp_path, text, cause):
    (tmp_path / "bad.rq").write_text(text)
    status, log = refusal(Server(tmp_path / "data", "--subscriptions", tmp_path))
    assert (status, log.count("\n")) == (1, 1)
    assert cause in log


def test_a_port_or_folder_in_use_is_one_line(tmp_path, name):
    with Server(tmp_path / "first") as first:
        status, log = refusal(Server(tmp_path / "second", "--port", first.port))
        assert (status, log.count("\n")) == (1, 1)
        assert f"cannot listen on 127.0.0.1, port {first.port}: " in log
        status, log = refusal(Server(first.data))
        assert (status, log.count("\n")) == (1, 1)
        assert str(first.data) in log
        assert stored(first.http, name) == []


def test_a_damaged_folder_is_one_line(tmp_path):
    (tmp_path / "stip.sqlite").write_text("not a database\n" * 100)
    status, log = refusal(Server(tmp_path))
    assert (status, log.count("\n")) == (1, 1)
    assert str(tmp_path) in log


@pytest.mark.parametrize(
    ("variable", "value", "status", "cause"),
    [
        # An address for documentation: no machine has it, so it could not be bound anyway.
        ("STIP_HOST", "192.0.2.1", 1, "set STIP_TOKEN"),
        ("STIP_CORS_ORIGINS", "*", 2, "set STIP_TOKEN"),
        ("STIP_CORS_ORIGINS", "museum.example", 2, "expected an origin"),
        ("STIP_RETENTION", "a week", 2, "expected a time"),
        ("STIP_MAX_BODY", "1TB", 2, "expected a size"),
        ("STIP_WEBHOOK_DELAYS", "5s,soon", 2, "'soon'"),
        ("STIP_TOKEN", "two words", 2, "no spaces"),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, variable, value, status, cause):
    server = Server(tmp_path / "data", env={variable: value})
    assert refusal(server)[0] == status
    assert cause in server.log
    assert not server.data.exists()
