from base64 import b64encode
from hashlib import sha256
from urllib.parse import urljoin

import html5lib
import pyoxigraph as ox
import pytest

from stip.terms import COMMON_PREFIXES
from tests.http.calls import PATCH, TURTLE, commit, ok, problem

PREFIXES = COMMON_PREFIXES | {
    "prov": "http://www.w3.org/ns/prov#",
    "void": "http://rdfs.org/ns/void#",
}
SYNTAXES = ["text/turtle", "application/ld+json", "application/n-triples", "application/rdf+xml"]
NAME = "<http://schema.org/name>"


def get(http, iri, accept="application/json", **params):
    return http.get("/resource", params={"iri": iri, **params}, headers={"Accept": accept})


def quads(response):
    assert response.status_code == 200, response.text
    syntax = ox.RdfFormat.from_media_type(response.headers["content-type"])
    return list(ox.parse(response.content, syntax))


def select(response, query):
    store = ox.Store()
    store.extend(quads(response))
    rows = store.query(query, prefixes=PREFIXES)
    return sorted(tuple(term.value if term else "" for term in row) for row in rows)


def changes(reply):
    return [(each["change"], each["object"]["value"], each["commit"]) for each in reply["changes"]]


def page(response):
    assert response.headers["content-type"] == "text/html; charset=utf-8", response.text
    return html5lib.HTMLParser(strict=True, namespaceHTMLElements=False).parse(response.text)


def text_of(element):
    return " ".join("".join(element.itertext()).split())


@pytest.fixture
def work(http, name):
    """Retitled in a second commit, from another source."""
    iri = f"http://museum.example/{name}/7"
    first = commit(
        http,
        f"""<{iri}> {NAME} "Weeping" ; <urn:by> <{iri}/artist> ; <urn:size> [ <urn:cm> 060 ] .
        <{iri}/artist> {NAME} "Picasso", "Πικάσο"@el . <{iri}/show> <urn:has> <{iri}> .""",
        TURTLE,
        graph="http://museum.example/catalogue",
        time="2020-01-02T03:04:05Z",
    )
    patch = f"""D <{iri}> {NAME} "Weeping" <http://museum.example/catalogue> .
        A <{iri}> {NAME} "Weeping Woman" ."""
    return iri, first, commit(http, patch, PATCH, time="2021-01-01T00:00:00Z")


@pytest.mark.parametrize("media", SYNTAXES)
def test_rdf_has_the_statements_with_their_sources_and_history(http, work, media):
    iri, first, second = work
    response = get(http, iri, media)
    assert response.headers["content-type"].startswith(media)
    assert "Accept" in response.headers["vary"]
    assert select(response, f"SELECT ?name {{ <{iri}> schema:name ?name }}") == [("Weeping Woman",)]
    history = f"""SELECT ?name ?commit ?time ?source ?end ?gone {{
        ?quote rdf:subject <{iri}> ; rdf:predicate schema:name ; rdf:object ?name ;
            stip:addedIn ?commit ; prov:generatedAtTime ?time .
        OPTIONAL {{ ?quote prov:wasDerivedFrom ?source }}
        OPTIONAL {{ ?quote stip:removedIn ?end ; prov:invalidatedAtTime ?gone }} }}"""
    source, later = "http://museum.example/catalogue", (str(second), "2021-01-01T00:00:00Z")
    assert select(response, history) == [
        ("Weeping", str(first), "2020-01-02T03:04:05Z", source, *later),
        ("Weeping Woman", *later, "", "", ""),
    ]
    plain = {each.predicate.value: each for each in quads(get(http, iri, media, provenance=False))}
    assert sorted(plain) == [NAME[1:-1], "urn:by", "urn:cm", "urn:has", "urn:size"]
    assert (plain["urn:cm"].subject, plain["urn:cm"].object.value) == (
        plain["urn:size"].object,
        "060",
    )


def test_json_has_labels_and_changes(http, work):
    iri, first, second = work
    reply = ok(get(http, iri, lang="el"))
    by = next(each for each in reply["properties"] if each["property"]["value"] == "urn:by")
    assert by["statements"][0]["object"]["label"] == "Πικάσο"
    assert changes(reply)[:3] == [
        ("removed", "Weeping", second),
        ("added", "Weeping Woman", second),
        ("added", "Weeping", first),
    ]
    assert (len(reply["changes"]), reply["removals_since"]) == (6, 0)


def test_a_deleted_resource_keeps_its_history_and_an_unknown_one_has_none(http, work):
    iri = f"{work[0]}/artist"
    gone = ok(http.delete("/resource", params={"iri": iri}))["commit"]
    reply = ok(get(http, iri, changes=3))
    assert reply["properties"] == []
    assert changes(reply) == [("removed", value, gone) for value in ("Picasso", "Πικάσο", iri)]
    assert "has been removed" in text_of(page(get(http, iri, "text/html")))
    problem(get(http, f"{iri}/other"), 404, "not-found")


def test_the_page_reads_as_a_record(http, work):
    iri, first, _ = work
    response = get(http, iri, "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8")
    root = page(response)
    assert root.findtext(".//h1") == root.findtext(".//title") == "Weeping Woman"
    items = list(map(text_of, root.iter("li")))
    assert "Picasso 1" in items
    assert f"museum.example/catalogue added 2 Jan 2020, 03:04 UTC, in commit {first}" in items
    assert text_of(root.find(".//li[@id='source-1']")).startswith("museum.example/catalogue")
    assert "Removed name Weeping museum.example/catalogue" in items
    for link in root.iter("a"):
        if link.get("href").startswith("resource?"):
            assert http.get(urljoin(str(response.url), link.get("href"))).status_code == 200
    digest = b64encode(sha256(root.findtext(".//style").encode()).digest()).decode()
    policy = response.headers["content-security-policy"]
    assert policy.startswith(f"default-src 'none'; style-src 'sha256-{digest}';")
    greek = http.get(response.url, headers={"Accept": "text/html", "Accept-Language": "el-GR,en"})
    assert "Πικάσο" in greek.text


def test_data_is_always_text(http, name):
    iri, markup = (
        f"JavaScript:alert('{name}')",
        "</title><script>alert(1)</script><img src=x> &lt;b>",
    )
    commit(
        http,
        f"""<{iri}> {NAME} "{markup}" ; <http://schema.org/description> "{markup}" ; a <{iri}> ;
            <{iri}> <javascript:x>, <data:text/html,x>, <http://a.example/'onclick='x> .""",
        TURTLE,
        graph=iri,
    )
    for each in (iri, "javascript:x"):
        root = page(get(http, each, "text/html"))
        assert not {"script", "img"} & {element.tag for element in root.iter()}
        assert not [key for element in root.iter() for key in element.attrib if key[:2] == "on"]
        assert all(
            a.get("href").startswith(("resource?", "#", "http://a.ex")) for a in root.iter("a")
        )
        assert not [a for a in root.iterfind(".//main//a") if "script" in a.get("href").lower()]
    assert markup in text_of(page(get(http, iri, "text/html")))


def test_a_hub_comes_in_pages(http, name):
    hub = f"urn:{name}"
    lines = [f"<urn:w{number}> <urn:p{number % 2}> <{hub}> ." for number in range(230)]
    lines += [f'<{hub}> <urn:p> "{number}" .' for number in range(20)]
    commit(http, "\n".join(lines))
    response = get(http, hub, "application/n-triples", provenance=False, limit=99)
    seen = response.text.splitlines()
    while "next" in response.links:
        address = urljoin(str(response.url), response.links["next"]["url"])
        response = http.get(address, headers={"Accept": "application/n-triples"})
        seen += response.text.splitlines()
    assert sorted(seen) == sorted(lines)
    overview = ok(get(http, hub, each=3))["properties"]
    sizes = [(len(each["statements"]), each["total"]) for each in overview]
    assert sizes == [(3, 20), (3, 115), (3, 115)]

    def follow(root, text):
        address = next(a.get("href") for a in root.iter("a") if a.text == text)
        return page(http.get(address, headers={"Accept": "text/html"}))

    first = follow(page(get(http, hub, "text/html")), "See all 115")
    assert [len(each.findall(".//dd//li")) for each in (first, follow(first, "Next"))] == [100, 15]


@pytest.mark.parametrize(
    "params", [{"iri": "a b"}, {"limit": 5001}, {"lang": "<"}, {"format": "pdf"}, {"page": 2}]
)
def test_bad_parameters(http, params):
    problem(http.get("/resource", params={"iri": "urn:s", **params}), 400)


@pytest.mark.parametrize("path", ["/resource?iri=urn:s", "/.well-known/void"])
def test_access_and_negotiation(http, connect, path):
    problem(connect().get(path), 401)
    problem(http.get(path, headers={"Accept": "image/png"}), 406)


def test_history_survives_restarts_within_its_bound(deploy):
    with deploy("--history", "2KiB") as server:
        for number in range(1, 60):
            last = commit(
                server.http, f'A <u:s> <u:p> "{number}" .\nD <u:s> <u:p> "{number - 1}" .', PATCH
            )
        before = ok(get(server.http, "u:s", changes=1000))
        removed = [each[2] for each in changes(before) if each[0] == "removed"]
        assert 20 < len(removed) < 55
        assert removed[0] == last
        assert removed[-1] > before["removals_since"] > 0
        for end in (server.kill, server.stop):
            end()
            server.start()
            assert ok(get(server.http, "u:s", changes=1000))["changes"] == before["changes"]


def test_void_counts_as_oxigraph_does_and_a_server_may_keep_no_history(deploy):
    data = """@prefix : <urn:> . :a a :A, :B ; :p "x", :b . :g { :a a :A . [] a :A ; :q "x" }
        :h { :gone :r :c }"""
    store = ox.Store()
    store.extend([ox.Quad(*quad.triple) for quad in ox.parse(data, ox.RdfFormat.TRIG)])
    store.update("DELETE WHERE { <urn:gone> ?p ?o }")

    def counted(query):
        return sorted(tuple(term.value for term in row) for row in store.query(query))

    with deploy("--history", "0", "--public") as server, server.client() as anybody:
        assert select(anybody.get("/.well-known/void"), "SELECT ?n { [] void:triples ?n }") == [
            ("0",)
        ]
        commit(server.http, data, "application/trig")
        ok(server.http.delete("/resource", params={"iri": "urn:gone"}))
        void = anybody.get("/.well-known/void")
        problem(get(anybody, "urn:gone"), 404)
        assert ok(get(anybody, "urn:a"))["removals_since"] is None
    for name, what, where in [
        ("triples", "*", "?s ?p ?o"),
        ("distinctSubjects", "?s", "?s ?p ?o"),
        ("distinctObjects", "?o", "?s ?p ?o"),
        ("entities", "?s", "?s ?p ?o FILTER isIRI(?s)"),
        ("properties", "?p", "?s ?p ?o"),
        ("classes", "?o", "?s a ?o"),
    ]:
        stated = select(void, f"SELECT ?n {{ [] a void:Dataset ; void:{name} ?n }}")
        assert stated == counted(f"SELECT (COUNT(DISTINCT {what}) AS ?n) {{ {where} }}"), name
    for partition, where in [
        ("void:classPartition [ void:class ?k ; void:entities ?n ]", "?s a ?k"),
        ("void:propertyPartition [ void:property ?k ; void:triples ?n ]", "?s ?k ?o"),
    ]:
        stated = select(void, f"SELECT ?k ?n {{ [] {partition} }}")
        assert stated == counted(f"SELECT ?k (COUNT(*) AS ?n) {{ {where} }} GROUP BY ?k")
    assert select(void, "SELECT ?n { [] void:documents ?n }") == [("1",)]


@pytest.mark.parametrize("media", ["text/html; charset=windows-1252", "application/xhtml+xml"])
def test_a_page_with_rdfa_can_be_published(http, name, media):
    address = f"http://museum.example/{name}"
    html = '<html><p about="#it" property="schema:name">Cézanne</p></html>'
    commit(http, html.encode("cp1252" if "1252" in media else "utf-8"), media, graph=address)
    [statement] = ok(get(http, f"{address}#it"))["properties"][0]["statements"]
    assert (statement["object"]["value"], statement["source"]["value"]) == ("Cézanne", address)
