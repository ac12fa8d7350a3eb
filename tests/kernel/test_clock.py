import pytest

from stip.kernel import Reader
from tests.support.driver import Driver


@pytest.mark.parametrize("time", [0, -1, 2**32, -(2**32) - 1, 2**63 - 1, -(2**63)])
def test_any_64_bit_time_is_kept(time):
    driver = Driver()
    driver.publish(time=time, now=5)
    driver.publish(now=time)
    assert (driver.graph.time(1), driver.graph.time(2)) == (time, time)


def test_commits_of_one_time_share_a_record():
    driver = Driver()
    for number in range(100):
        driver.publish(f"+ s p n{number}", time=7 + number // 50)
    assert [driver.graph.time(commit) for commit in (1, 50, 51, 100)] == [7, 7, 8, 8]
    assert driver.graph.usage()["times"] <= 3


def test_only_the_times_of_stored_quads_and_readable_commits_are_kept():
    driver = Driver()
    for commit in range(1, 20_001):
        driver.publish(*[f"+ s p n{commit}"] * (commit % 1000 == 1), time=10 * commit)
        if commit == 18_000:
            reader = Reader(driver.graph)
    needed = [*range(1, 20_001, 1000), *range(reader.commit, 20_001)]
    assert [driver.graph.time(commit) for commit in needed] == [10 * commit for commit in needed]
    assert driver.graph.usage()["times"] < 6000
