from threading import Event

import pytest

from stip.delivery.channels import Channel, open_channels
from stip.errors import StipError
from tests.delivery.conftest import PATIENCE


@pytest.mark.anyio
async def test_a_channel_that_hangs_fails_and_is_not_called_again_meanwhile():
    release, calls = Event(), []

    def send(notification):
        calls.append(notification)
        release.wait(PATIENCE)

    channel = Channel("slow", "slow:", send, deadline=0.01)
    assert "did not finish" in (await channel.deliver(b"1")).cause
    assert "still busy" in (await channel.deliver(b"2")).cause
    release.set()
    assert 2 not in calls


@pytest.mark.anyio
async def test_the_url_is_kept_out_of_errors_and_the_log(caplog):
    def send(notification):
        raise OSError("cannot reach mail://ada:hunter2@host")

    failure = await Channel("mail", "mail://ada:hunter2@host", send).deliver(b"{}")
    assert "OSError" in failure.cause
    assert "cannot reach its URL" in caplog.text
    assert "hunter2" not in failure.cause + caplog.text


@pytest.mark.parametrize("setting", ["mail://hunter2", "a b=mail:hunter2", "a=hunter2"])
def test_a_malformed_setting_is_refused_without_being_shown(setting):
    with pytest.raises(StipError, match="NAME=URL") as refusal:
        open_channels([setting])
    assert "hunter2" not in str(refusal.value)
