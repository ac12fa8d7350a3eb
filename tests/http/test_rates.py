import pytest

from stip.http.problems import RateError
from stip.http.rates import Rates


def test_an_allowance_is_earned_back_evenly_and_idle_clients_are_dropped():
    time = 0
    rates = Rates(lambda: time)
    for _ in range(6):
        rates.spend("ada", 6)
    time = 3
    with pytest.raises(RateError) as refusal:
        rates.spend("ada", 6)
    assert refusal.value.seconds == 7
    time = 10
    rates.spend("ada", 6)
    with pytest.raises(RateError):
        rates.spend("ada", 6)
    time = 71
    rates.spend("bob", 6)
    assert len(rates) == 1
