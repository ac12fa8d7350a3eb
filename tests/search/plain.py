"""The formulas of docs/search.md, worked out the slow way on sets of triples."""

from collections import Counter
from math import log

from stip.terms import RDF


def ranks(triples):
    links = [(s, o) for s, p, o in triples if p != f"<{RDF}type>" and o[0] != '"' and s != o]
    degrees, given = Counter(s for s, _ in links), Counter()
    for _ in range(20):
        before, given = given, Counter()
        for referrer, referent in links:
            given[referent] += 0.85 * (1 + before[referrer]) / degrees[referrer]
    return {term: 1 + given[term] for s, _, o in triples for term in (s, o) if term[0] != '"'}


def blended(score, rank, influence):
    return score * (1 - influence * 3 / (3 + log(rank)))


def churn(random, driver, triples, draw, count):
    """Commits so many drawn triples, and removes a quarter of those that were there."""
    removed = random.sample(sorted(triples), len(triples) // 4)
    added, batch = [draw() for _ in range(count)], driver.batch()
    for triple in removed:
        batch.remove(*triple)
    for triple in added:
        batch.add(*triple)
    batch.close()
    list(driver.matcher.apply(batch))
    return triples.difference(removed).union(added)
