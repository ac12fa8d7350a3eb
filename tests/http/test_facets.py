import json
from xml.etree import ElementTree

import pytest

from tests.http.calls import TURTLE, commit, ok, poll, problem

FCT = "{http://openlinksw.com/services/facets/1.0/}"


@pytest.fixture
def works(http, name):
    commit(
        http,
        f"""@prefix : <urn:{name}:> . @prefix schema: <http://schema.org/> .
        :a a :Painting ; schema:name "Guerre {name}"@fr, "War & <i>{name}</i>"@en ;
            :by :ann ; :n 3 .
        :b a :Painting, :Gift ; schema:name "{name}\\u0001" ; :by :bob ; :n 12 .
        :c a :Painting ; schema:name "un{name}" .
        :ann schema:name "Ann" . :Painting <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Work .
        """,
        TURTLE,
        graph=f"urn:{name}:source",
    )
    return f"urn:{name}:"


def post_xml(http, text, media="text/xml"):
    return http.post("/api/facets", content=text, headers={"Content-Type": media})


def columns(response):
    assert response.status_code == 200, response.text
    rows = ElementTree.fromstring(response.content).iter(f"{FCT}row")
    return [[column.text for column in row] for row in rows]


def test_the_reply_has_its_sparql_and_an_alert_that_fires(http, name, works):
    request = {"conditions": [{"text": name}], "view": {"type": "classes"}}
    reply = ok(http.post("/api/facets", json=request))
    counts = [(row["value"]["value"], row["label"], row["count"]) for row in reply["rows"]]
    assert counts == [(f"{works}Painting", "Painting", 2), (f"{works}Gift", "Gift", 1)]
    for dialect in ("sparql", "stip"):
        ran = ok(http.get("/sparql", params={"query": reply["sparql"], "dialect": dialect}))
        rows = ran["results"]["bindings"]
        assert [(row["value"], int(row["count"]["value"])) for row in rows] == [
            (row["value"], row["count"]) for row in reply["rows"]
        ]
    made = ok(http.post("/subscriptions", json=reply["subscription"]), 201)
    commit(http, f'<{works}d> <urn:note> "On {name}" .')
    with http.stream(
        "GET", f"/subscriptions/{made['id']}/notifications", headers={"Accept": "text/event-stream"}
    ) as stream:
        assert any(f"{works}d" in line for line in stream.iter_lines())
    notes = poll(http, made["id"])["notifications"]
    added = [[row["result"]["value"][-1] for row in note["added"]] for note in notes]
    assert added == [["a", "b"], ["d"]]


@pytest.mark.parametrize("media", ["text/xml", "application/xml"])
def test_virtuosos_xml_is_answered_in_kind(http, name, works, media):
    query = f"""
        <?xml version="1.0"?>
        <query xmlns="{FCT[1:-1]}" inference="" same-as="" timeout="0" view3="">
          <text>{name}</text><class iri="{works}Painting"/>
          <view type="classes" limit="20" offset="0"/>
        </query>"""
    response = post_xml(http, query.encode("utf-16"), media)
    assert response.headers["content-type"].startswith(media)
    assert columns(response) == [
        [f"{works}Painting", "Painting", "2"],
        [f"{works}Gift", "Gift", "1"],
    ]
    root = ElementTree.fromstring(response.content)
    assert root.findtext(f"{FCT}complete") == "yes"
    assert root.find(f".//{FCT}column").attrib["datatype"] == "uri"
    ok(http.get("/sparql", params={"query": root.findtext(f"{FCT}sparql")}))
    ok(http.post("/subscriptions", json=json.loads(root.findtext(f"{FCT}subscription"))), 201)


@pytest.mark.parametrize(
    ("inside", "found"),
    [
        ('<property iri="@by"><value datatype="uri">@ann</value></property>', "a"),
        ('<property iri="@by"><value>&lt;@bob></value></property>', "b"),
        ('<property iri="@n"><value op="&gt;">9</value></property>', "b"),
        ('<property iri="@n"><cond type="lt" neg="on" datatype="">3.5</cond></property>', "b"),
        ('<property iri="@by"><property iri="[schema:name]"><value>"Ann"</value>'
         "</property></property>", "a"),
        ('<class iri="@Painting"/><property iri="@by" exclude="yes"/>', "c"),
        ('<class iri="@Work"/><class iri="@Gift" exclude="yes"/>', "ac"),
        ('<property-of iri="@by"><class iri="@Gift"/><view type="list"/></property-of>', "b"),
        ('<property iri="@n"><view type="list-count" limit="1" offset="1"/></property>', "2"),
    ],
)  # fmt: skip
def test_each_element(http, works, inside, found):
    query = f'<query inference="facets">{inside.replace("@", works)}</query>'
    assert "".join(sorted(row[0][-1] for row in columns(post_xml(http, query)))) == found


def test_labels_and_excerpts_are_text_in_xml(http, name, works):
    query = f'<query xml:lang="fr"><text>{name}</text><view type="text"/></query>'
    assert sorted(columns(post_xml(http, query))) == [
        [f"{works}a", f"Guerre {name}", f"Guerre <b>{name}</b>"],
        [f"{works}b", f"{name}\ufffd", f"<b>{name}</b>\ufffd"],
    ]


@pytest.mark.parametrize(
    ("query", "line", "cause"),
    [
        ('<!DOCTYPE query [<!ENTITY a "aaaa">]><query>&a;</query>', 1, "no DOCTYPE"),
        ("<query>\n<klass/></query>", 2, "found <klass>"),
        ("<query>\n<text></query>", 2, "mismatched tag"),
        ("<query><view/>\n<view/></query>", 2, "one view"),
        ("<query>" + "<property>" * 20_000, 1, "at most 200"),
        ('<query><view type="classes" limit="many"/></query>', None, "view.limit must be"),
    ],
    ids=range(6),
)
def test_bad_xml_is_refused(http, query, line, cause):
    document = problem(post_xml(http, query), 400)
    assert (document.get("line"), cause in document["detail"]) == (line, True)


def test_documents(http, name, works):
    commit(http, f"<{works}c> <{works}by> <{works}ann> .", graph=f"{works}gift")
    query = f"SELECT ?work {{ ?work <{works}by> <{works}ann> ; a ?class }}"
    plain = {"Content-Type": "application/sparql-query"}
    merged = ok(http.post("/api/documents", content=query, headers=plain))
    assert len(merged["results"]["results"]["bindings"]) == 2
    [alone] = ok(http.post("/api/documents", json={"query": query, "mode": "each"}))["documents"]
    assert alone["graph"]["value"] == f"{works}source"
    assert alone["results"]["results"]["bindings"] == [
        {"work": {"type": "uri", "value": f"{works}a"}}
    ]
    assert problem(http.post("/api/documents", json={"query": "ASK {\n"}), 400)["line"]


@pytest.mark.parametrize("path", ["/api/facets", "/api/documents"])
def test_access_and_limits(http, connect, path):
    problem(connect().post(path, json={}), 401)
    problem(http.post(path, json={"query": " " * (5 << 20)}), 413)
    problem(http.post(path, content="a", headers={"Content-Type": "text/csv"}), 415)
    problem(http.post(path, json=[]), 400)
    problem(http.post(path, json={}, params={"timeout": 1}), 400)
