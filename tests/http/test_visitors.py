import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from stip.http.app import ROUTES
from tests.http.calls import PATCH, commit, metric, ok, problem, until
from tests.support.visitors import (
    ART,
    FEED,
    LONDON,
    ME,
    STREAMS,
    VISITORS,
    Visitor,
    concept,
    load_collection,
    state,
    words,
)

PAGE = (Path(__file__).parents[2] / "docs" / "visitors.md").read_text("utf-8")
TABLE = re.findall(r"^\| `(\w+) (/api/visit[^`?]*)\S*` \| (\w+) \|", PAGE, re.MULTILINE)
SERVED = [(method, route.path) for route in ROUTES for method in getattr(route, "methods", ())]
EXHIBIT, SUGGESTIONS = "/api/visit/exhibit", "/api/visit/suggestions"
PARAMETERS = {EXHIBIT: {"iri": ART + "picasso"}, SUGGESTIONS: {"query": "war"}}


@pytest.fixture(scope="module")
def server(deploy):
    with deploy(*VISITORS, "--visitor-quota", 3, "--visitor-rate", 100_000) as server:
        load_collection(server)
        yield server
    assert server.log.count("\n") == 1


@pytest.fixture
def visitor(server):
    return Visitor(server)


def chain(connection):
    return [(link["relation"], link["inverse"], link["label"]) for link in connection["links"]]


def test_the_table_has_every_route():
    own = {route for route in SERVED if route[1].startswith("/api/visit")}
    assert {(method, path) for method, path, _ in TABLE} == own


@pytest.mark.parametrize(("method", "path", "token"), TABLE)
def test_the_table_is_true(server, visitor, method, path, token):
    [interest] = visitor.choose(words("dog"))["interests"]
    request = method, path.format(id=interest["id"])
    options = {"params": PARAMETERS.get(path), "json": {"interests": []}}
    with server.client() as nobody:
        assert (nobody.request(*request, **options).status_code == 401) is (token == "needed")
    assert (server.http.request(*request, **options).status_code == 401) is (token != "none")
    assert visitor.request(*request, **options).is_success


def test_a_visitors_token_opens_nothing_else(server, visitor):
    [interest] = visitor.choose(words("dog"))["interests"]
    query = {"query": "ASK {}"}
    opened = {
        path
        for method, path in SERVED
        if not path.startswith("/api/visit")
        and visitor.request(method, path.format(id=interest["id"]), data=query).status_code != 403
    }
    assert opened == {"/health", "/openapi.json", "/docs"}


def test_visitors_are_off_until_the_operator_says_so(http):
    assert ok(http.get("/api/visit"))["open"] is False
    problem(http.post(ME), 403, "forbidden")
    problem(http.get(EXHIBIT, params=PARAMETERS[EXHIBIT]), 403, "forbidden")


def test_the_stated_period_takes_in_a_clusters_topics(server):
    days = ok(server.http.get("/api/visit"))["forget_within"] / 86_400
    assert days == (9 if "--kafka" in server.flags else 1)


def test_choices_are_in_no_list_and_not_in_the_graph(server, visitor):
    quads = metric(server.http, "stip_quads")
    chosen = visitor.choose(words("  small   dog "), concept("picasso"), location=LONDON)
    assert [each["label"] for each in chosen["interests"]] == ["small dog", "Pablo Picasso"]
    assert chosen["location"] == {"latitude": 51.51, "longitude": -0.13, "radius": 25}
    assert ok(visitor.get(ME)) == chosen
    assert metric(server.http, "stip_quads") == quads
    state(server, ':sketch s:name "A small dog" .')
    visitor.sees("A small dog")
    for path in ("/subscriptions", "/tokens", "/api/alerts"):
        assert ok(server.http.get(path))[path.rpartition("/")[2]] == []
    problem(Visitor(server).get(f"/api/visit/interests/{chosen['interests'][0]['id']}"), 404)


def test_the_story_of_the_demo(server, visitor):
    war, fair, panel = (
        concept("second-world-war"),
        "Wartime Posters Fair",
        "The Hiroshima Panels, XV",
    )
    [interest] = visitor.choose(war, location=LONDON)["interests"]
    assert visitor.news() == []
    commit(server.http, (STREAMS / "visitor.rdfp").read_bytes(), PATCH)
    visitor.sees(panel, fair)
    assert chain(ok(visitor.get(FEED))["arrivals"][0]) == [
        ("about", False, "Atomic bombing of Nagasaki"),
        ("super event", False, "Second World War"),
    ]
    things = ok(visitor.get(f"/api/visit/interests/{interest['id']}"))["things"]
    assert [each["place"] for each in things if "Fair" in each["label"]] == ["Lambeth, London"]
    visitor.choose(war, location=LONDON | {"radius": 600})
    assert visitor.news() == [panel, fair, "Home Front Book Fair"]
    ok(server.http.delete("/resource", params={"iri": ART + "lambeth-fair"}))
    visitor.sees(panel, "Home Front Book Fair")


def test_an_event_is_near_if_any_of_its_places_is(server, visitor, name):
    visitor.choose(words(name), location=LONDON)
    state(
        server,
        f""":far s:name "{name} far" ; s:location :louvre .
        :both s:name "{name} both" ; s:location :louvre, :national-gallery .
        :odd s:name "{name} odd" ; s:location [ geo:lat "north" ; geo:long 400 ] .""",
    )
    assert sorted(until(visitor.news)) == [f"{name} both", f"{name} odd"]


def test_a_waiting_feed_wakes_for_news_and_for_forgetting(server, visitor, name):
    visitor.choose(words(name))

    def wait(version):
        until(lambda: metric(server.http, "stip_http_open_requests") == 1)  # the one that asks
        waiting = pool.submit(visitor.get, FEED, wait=version)
        until(lambda: metric(server.http, "stip_http_open_requests") == 2)
        return waiting

    with ThreadPoolExecutor(1) as pool:
        waiting = wait(ok(visitor.get(FEED))["version"])
        state(server, f':{name} s:name "{name}" .')
        feed = ok(waiting.result())
        assert [each["thing"]["iri"] for each in feed["arrivals"]] == [ART + name]
        waiting = wait(feed["version"])
        visitor.forget()
        problem(waiting.result(), 401)


def test_an_exhibit_says_how_it_connects(server, visitor):
    ids = [
        each["id"]
        for each in visitor.choose(concept("second-world-war"), words("dog"))["interests"]
    ]
    nash = ok(visitor.get(EXHIBIT, iri=ART + "paul-nash"))
    [war] = nash["connections"]  # that another painter painted a dog is no connection
    assert war["interest"] == ids[0]
    assert chain(war) == [
        ("creator", True, "Totes Meer (Dead Sea)"),
        ("about", False, "Second World War"),
    ]
    portrait = ok(visitor.get(EXHIBIT, iri=ART + "arnolfini-portrait"))
    assert (portrait["thing"]["maker"], portrait["thing"]["date"]) == ("Jan van Eyck", "1434")
    assert portrait["connections"][0]["interest"] == ids[1]
    assert chain(portrait["connections"][0]) == [("description", False, portrait["note"])]
    assert [each["label"] for each in portrait["topics"]] == ["Jan van Eyck", "National Gallery"]
    problem(visitor.get(EXHIBIT, iri=ART + "nothing"), 404)
    problem(visitor.get(EXHIBIT, iri="a b"), 400)


def test_a_maker_is_followed_through_cidoc_crm_and_under_another_iri(server, visitor):
    visitor.choose(concept("homer"))
    state(
        server,
        """@prefix crm: <http://www.cidoc-crm.org/cidoc-crm/> .
        :homer owl:sameAs :ulan . :their-homer s:name "Winslow Homer" ; owl:sameAs :ulan .
        :breezing s:name "Breezing Up" .
        :making a crm:E12_Production ; crm:P108_has_produced :breezing ;
            crm:P14_carried_out_by :their-homer .""",
    )
    visitor.sees("Breezing Up")
    [arrival] = ok(visitor.get(FEED))["arrivals"]
    assert arrival["thing"]["maker"] == "Winslow Homer"
    assert chain(arrival) == [("carried out by", False, "Winslow Homer")]


def test_other_properties_can_be_neither_read_nor_searched(server, visitor, name):
    state(server, f':{name} s:name "A vase" ; :valuation "{name}x" .')
    [interest] = visitor.choose(words(f"{name}x"))["interests"]
    assert ok(visitor.get(f"/api/visit/interests/{interest['id']}"))["things"] == []
    assert ok(visitor.get(SUGGESTIONS, query=f"{name}x"))["suggestions"] == []
    shown = visitor.get(EXHIBIT, iri=ART + name)
    assert ok(shown)["connections"] == []
    assert f"{name}x" not in shown.text


@pytest.mark.parametrize(
    ("language", "label"),
    [("de-AT,en;q=0.5", "Zelt"), ("en-GB", "tent"), ("fr", "tent"), ("*", "tent")],
)
def test_suggestions_fit_any_language_and_are_shown_in_the_browsers(
    server, visitor, language, label
):
    state(server, ':tent s:name "tent"@en, "Zelt"@de .')
    for query in ("ten", "zel"):
        asked = {"params": {"query": query}, "headers": {"Accept-Language": language}}
        found = ok(visitor.request("GET", SUGGESTIONS, **asked))["suggestions"]
        assert {each["iri"]: each["label"] for each in found}[ART + "tent"] == label


def test_words_stay_words(server, visitor, name):
    typed = f'{name}") }} UNION {{?thing?p?o}} # \\ NOT'
    [interest] = visitor.choose(words(typed))["interests"]
    assert interest["value"] == typed
    state(server, f':{name}a s:name "{name}" . :{name}b s:name "{name} not union thing p o" .')
    visitor.sees(f"{name} not union thing p o")


@pytest.mark.parametrize(
    "choices",
    [
        {"interests": [words("?!")]},
        {"interests": [words("a b c d e f g h i")]},
        {"interests": [words("a\0b")]},
        {"interests": [concept("a> ?p ?o } #")]},
        {"interests": [concept("a\nb")]},
        {"interests": [{"kind": "query", "value": "ASK {}"}]},
        {"interests": [], "deliver": [{"type": "channel", "name": "mail"}]},
        {"interests": [], "location": LONDON | {"latitude": 91}},
        {"interests": [], "location": LONDON | {"radius": 0}},
        {},
    ],
)
def test_bad_choices_change_nothing(visitor, choices):
    before = visitor.choose(words("dog"))
    problem(visitor.request("PUT", ME, json=choices), 400, "input")
    assert ok(visitor.get(ME)) == before


def test_a_visitor_has_a_quota(visitor):
    before = visitor.choose(*map(words, "abc"))
    problem(visitor.put(*map(words, "abcd")), 403, "quota")
    assert ok(visitor.get(ME)) == before
    assert len(visitor.choose(*map(words, "def"))["interests"]) == 3
    assert len(visitor.choose(words("dog cat"), words("Cat, dog"))["interests"]) == 1


def test_choices_sent_at_once_are_each_applied_whole(server, visitor):
    choices = [[f"{word}{number}" for word in ("oak", "elm", "ash")] for number in range(6)]

    def send(chosen):
        return visitor.put(*map(words, chosen))

    with ThreadPoolExecutor(len(choices)) as pool:
        answers = [*pool.map(send, choices), visitor.get(ME)]
    for answer in answers:
        assert [each["value"] for each in ok(answer)["interests"]] in choices


def test_a_broad_concept_can_be_followed_but_not_words_as_broad(server, visitor):
    works = "".join(f":w{number} s:creator :prolific ." for number in range(15_000))
    state(server, f':prolific s:name "Prolific" . {works}')
    refusal = problem(visitor.put(words("dog"), words("prolific")), 400, "budget")
    assert "pick a suggestion" in refusal["detail"]
    assert ok(visitor.get(ME))["interests"] == []
    visitor.choose(concept("prolific"))
    state(server, ':self s:name "Self-portrait" ; s:creator :prolific ; s:about :prolific .')
    visitor.sees("Self-portrait")
    state(server, ":self s:about :prolific .", op="delete")
    state(server, ':last s:name "Last work" ; s:creator :prolific .')
    visitor.sees("Last work", "Self-portrait")


def test_rates_and_the_number_of_visitors_are_limited(deploy):
    with deploy(*VISITORS, "--visitor-rate", 2, "--max-visitors", 3) as server:

        def join(forwarded):
            return server.http.post(ME, headers={"X-Forwarded-For": forwarded})

        ada, bob = Visitor(server), Visitor(server)
        problem(server.http.post(ME), 429, "rate")
        assert [ada.get(ME).status_code for _ in range(3)] == [200, 200, 429]
        assert 0 < int(ada.get(FEED).headers["retry-after"]) <= 30
        ok(bob.get(ME))
        ok(join("2001:db8::1"), 201)
        problem(join("2001:db8::2"), 403, "quota")
        problem(join("192.0.2.9, 2001:db8::3"), 429, "rate")  # only the proxy's word counts
        ada.forget()
        ok(join("192.0.2.1"), 201)
        with server.client() as nobody:
            answers = [nobody.get(SUGGESTIONS, params={"query": "a"}) for _ in range(30)]
        assert [each.status_code for each in (answers[19], answers[-1])] == [200, 429]
