import csv
import io
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from tests.http.calls import PATCH, TURTLE, commit, facts, objects, ok, problem, subscribe, until

LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"


def inbox(http, name=None, **params):
    return ok(http.get("/api/alerts", params=params | ({"subscription": name} if name else {})))


def states(http, name, **params):
    alerts = inbox(http, name, limit=1000, **params)["alerts"]
    return sorted((alert["row"]["o"]["value"], alert["state"]) for alert in alerts)


def acknowledge(http, *alerts, acknowledged=True):
    body = {"alerts": [alert["id"] for alert in alerts], "acknowledged": acknowledged}
    return http.post("/api/acknowledgements", json=body)


def test_an_alert_is_open_until_it_is_acknowledged_or_its_row_goes(http, name):
    subscribe(http, objects(name), id=name)
    first = commit(http, facts(name, "a", "b", "c"))
    alerts = {each["row"]["o"]["value"]: each for each in inbox(http, name)["alerts"]}
    assert {each["commit"] for each in alerts.values()} == {first}
    assert acknowledge(http, alerts["a"], alerts["b"]).status_code == 204
    fixed = commit(http, facts(name, "b"), op="delete")
    assert states(http, name) == [("a", "acknowledged"), ("b", "resolved"), ("c", "open")]
    [resolved] = inbox(http, name, state="resolved")["alerts"]
    assert (resolved["resolved"]["commit"], resolved["acknowledged"]["by"]) == (fixed, "admin")
    commit(http, facts(name, "b"))
    acknowledge(http, alerts["a"], acknowledged=False)
    assert inbox(http, name)["counts"] == {"open": 3, "acknowledged": 0, "resolved": 1}
    http.delete(f"/subscriptions/{name}")
    subscribe(http, objects(name), id=name, initial=False)
    assert states(http, name) == []


def test_the_open_alerts_are_the_distinct_rows_however_seldom_anybody_looks(http, name):
    subscribe(http, objects(name), id=name)
    chance, held, appearances = random.Random(7), set(), Counter()
    for _ in range(40):
        before = {value for _, value in held}
        changed = {(chance.randrange(3), chance.choice("abcd")) for _ in range(3)}
        rows = [
            f'{"D" if each in held else "A"} <urn:{each[0]}> <urn:{name}> "{each[1]}" .'
            for each in changed
        ]
        commit(http, "\n".join(rows), PATCH)
        held ^= changed
        after = {value for _, value in held}
        appearances.update(after - before)
        if chance.random() < 0.3:
            expected = [(value, "open") for value in after]
            expected += [(value, "resolved") for value in (appearances - Counter(after)).elements()]
            assert states(http, name) == sorted(expected)


def test_pages_go_from_the_newest_and_words_find_labels(http, name):
    subscribe(http, f"SELECT ?o {{ ?o <urn:{name}> [] }}", id=name)
    for number, label in enumerate(["Cézanne", "Turner", "Paul Klee"]):
        commit(http, f'<urn:{name}:{number}> <urn:{name}> 1; {LABEL} "{label}" .', TURTLE)
    page = inbox(http, name, limit=2)
    rest = inbox(http, name, limit=2, before=page["next"])
    labels = [
        label for each in page["alerts"] + rest["alerts"] for label in each["labels"].values()
    ]
    assert (labels, rest["next"]) == (["Paul Klee", "Turner", "Cézanne"], None)
    assert states(http, name, q="CEZ") == [(f"urn:{name}:0", "open")]
    assert states(http, name, q="klee pa") == [(f"urn:{name}:2", "open")]
    assert states(http, name, q="urner") == []


def test_an_alert_names_its_statements_their_sources_and_the_words_that_matched(http, name):
    query = f'SELECT ?w {{ ?w a <urn:{name}>; <urn:title> ?t FILTER contains(?t, "war") }}'
    subscribe(http, query, id=name)
    commit(http, f"<urn:{name}:w> a <urn:{name}> .", TURTLE, graph="urn:old")
    change = commit(http, f'<urn:{name}:w> <urn:title> "😀 Wars ended" .', graph="urn:new")
    [alert] = inbox(http, name)["alerts"]
    new, old = ok(http.get(f"/api/alerts/{alert['id']}"))["statements"]
    assert (new["source"], new["commit"], new["is_change"]) == ("urn:new", change, True)
    assert new["excerpt"] == {"text": "😀 Wars ended", "highlights": [[3, 7]]}
    assert (old["source"], old["is_change"], old["excerpt"]) == ("urn:old", False, None)


def test_a_table_has_no_formula(http, name):
    subscribe(http, objects(name), id=name)
    commit(http, facts(name, "=1+1", "@cmd", r"two\nlines, \"quoted\""))
    answer = http.get("/api/alerts", params={"subscription": name}, headers={"Accept": "text/csv"})
    rows = list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"), newline="")))
    assert sorted(row["?o"] for row in rows) == ["'=1+1", "'@cmd", 'two\nlines, "quoted"']
    assert {(row["subscription"], row["state"]) for row in rows} == {(name, "open")}


def test_a_subscriber_sees_and_acknowledges_only_its_own(http, issue, name):
    curator, other = issue("subscriber", name="Print room"), issue("subscriber")
    subscribe(curator, objects(name), id=name)
    commit(http, facts(name, "a"))
    [alert] = inbox(curator, name)["alerts"]
    assert inbox(other)["alerts"] == []
    assert ok(other.get("/api/activity", params={"subscription": name})) == {"subscriptions": []}
    problem(other.get(f"/api/alerts/{alert['id']}"), 404)
    problem(acknowledge(other, alert), 404)
    problem(issue("publisher").get("/api/alerts"), 403)
    problem(acknowledge(curator, alert, {"id": f"{name}:1:{'0' * 20}"}), 404)
    assert states(curator, name) == [("a", "open")]
    acknowledge(curator, alert)
    assert inbox(http, name)["alerts"][0]["acknowledged"]["by"] == "Print room"
    [active] = ok(curator.get("/api/activity"))["subscriptions"]
    assert (active["id"], active["notifications"]) == (name, 1)


def test_a_request_with_the_last_version_waits_for_a_change(http, name):
    subscribe(http, objects(name), id=name)
    version = inbox(http, name)["version"]
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(inbox, http, name, since=version)
        commit(http, facts(name, "a"))
        assert waiting.result()["version"] != version


def test_an_open_alert_and_its_acknowledgement_outlive_the_notification(deploy):
    with deploy("--retention", "2s") as server:
        http = server.http
        subscribe(http, objects("p"), id="q")
        commit(http, facts("p", "a", "b", "c"))
        commit(http, facts("p", "c"), op="delete")
        alert = next(
            each for each in inbox(http, "q")["alerts"] if each["row"]["o"]["value"] == "a"
        )
        acknowledge(http, alert)
        until(lambda: not ok(http.get("/api/activity"))["subscriptions"])
        server.stop()
        server.start()
        assert states(http, "q") == [("a", "acknowledged"), ("b", "open")]
        assert ok(http.get(f"/api/alerts/{alert['id']}"))["commit"] is None
