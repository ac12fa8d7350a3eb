"""What a visitor's page asks of a server."""

from pathlib import Path

from tests.http.calls import TURTLE, commit, ok, until

ME, FEED = "/api/visit/me", "/api/visit/feed"
ART = "http://example.org/art/"
STREAMS = Path(__file__).parents[2] / "streams"
VISITORS = "--visitors", "--trim-log", "7d"  # a cluster insists on the second
LONDON = {"latitude": 51.5074, "longitude": -0.1278, "radius": 25}

_PREFIXES = f"""@prefix : <{ART}> . @prefix s: <http://schema.org/> .
@prefix geo: <http://www.w3.org/2003/01/geo/wgs84_pos#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> ."""


def load_collection(server):
    commit(server.http, (STREAMS / "collection.ttl").read_bytes(), TURTLE)


def state(server, turtle, **params):
    return commit(server.http, _PREFIXES + turtle, TURTLE, **params)


def words(text):
    return {"kind": "words", "value": text}


def concept(name):
    return {"kind": "concept", "value": ART + name}


class Visitor:
    """With no `token`, a new one."""

    def __init__(self, server, token=None):
        self._http, self.token = server.http, token or ok(server.http.post(ME), 201)["token"]

    def request(self, method, path, headers=None, **options):
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        return self._http.request(method, path, headers=headers, **options)

    def get(self, path, **params):
        return self.request("GET", path, params=params)

    def put(self, *interests, **more):
        return self.request("PUT", ME, json={"interests": interests, **more})

    def choose(self, *interests, **more):
        return ok(self.put(*interests, **more))

    def forget(self):
        assert self.request("DELETE", ME).status_code == 204

    def news(self):
        return [each["thing"]["label"] for each in ok(self.get(FEED))["arrivals"]]

    def sees(self, *labels):
        """A cluster's workers may be a moment behind."""
        until(lambda: self.news() == list(labels))
