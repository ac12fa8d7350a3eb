import re
from pathlib import Path

import pytest

from stip.errors import InputError
from stip.http.search_parameters import AUTOCOMPLETE, SEARCH
from stip.search.defaults import DEFAULTS
from stip.search.profile import read_profile
from tests.search.asking import Small, by_result, column, find, scores, suggest


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "search.toml").write_text(text)
        return read_profile(tmp_path / "search.toml")

    return read


def test_an_operators_settings_add_to_the_defaults_and_override_them(read):
    profile = read("""
        same = ["my:twin"]
        prefixes = { my = "urn:" }
        labels = { "my:title" = 1, "skos:altLabel" = 0 }
        weights = { "my:title" = 1, "schema:creator" = 0.2, "schema:about" = 0, "my:*" = 0.3 }
        inverses = { "my:made" = "my:by" }""")
    graph = Small("""
        :rego :title "Rego" ; :made :made1 ; :twin :alias . :made1 a :Work .
        :created schema:creator :alias . :about schema:about :rego . :near :near :rego .
        :alt skos:altLabel "Regolith" . :named schema:name "Regolith" .""").graph
    found = scores(find(graph, "rego", profile))
    assert found.keys() == {"rego", "made1", "created", "near"}
    assert (found["created"], found["near"]) == pytest.approx((0.7 * 0.2, 0.7 * 0.3))
    labels = by_result(suggest(graph, "reg", profile), "label")
    assert labels == {"rego": "Rego", "named": "Regolith"}
    assert column(suggest(graph, "reg")) == ["named", "alt"]


@pytest.mark.parametrize(
    ("name", "maker"),
    [
        ("skos:prefLabel", "dc:creator"),
        ("foaf:name", "dcterms:creator"),
        ("<https://schema.org/name>", "<https://schema.org/creator>"),
        ("rdfs:label", "crm:P14_carried_out_by"),
    ],
)
def test_common_vocabularies_need_no_settings(name, maker):
    graph = Small(f':rego {name} "Rego" . :work {maker} :rego .').graph
    assert scores(find(graph, "rego"))["work"] == pytest.approx(0.7 * 0.9)
    assert column(suggest(graph, "re"), "label") == ["Rego"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[weights]\nnonsense\n[labels]", "not TOML.*line 2"),
        ("[weight]", "unknown key 'weight'"),
        ('same = "owl:sameAs"', "'same' must be a list"),
        ('[weights]\n"schema:about" = 2', r"'schema:about' in \[weights\] must be a number"),
        ('[labels]\n"my:title" = 1', "has an unknown prefix"),
        ("makers = [3]", "each of 'makers' must be an IRI"),
    ],
)
def test_a_bad_profile_is_refused_with_its_name(read, text, cause):
    with pytest.raises(InputError, match=rf"search\.toml.*{cause}"):
        read(text)


def test_the_manual_has_every_parameter_and_key_and_a_profile_that_works(read):
    text = (Path(__file__).parents[2] / "docs" / "search.md").read_text("utf-8")

    def listed(heading):
        section = text.partition(f"\n## {heading}\n")[2]
        table = re.search(r"^\| (Parameter|Key) .*?\n\n", section, re.MULTILINE | re.DOTALL)[0]
        return set(re.findall(r"\w+", " ".join(re.findall(r"^\| (`.*?) \|", table, re.MULTILINE))))

    assert listed("Keywords") == {each["name"] for each in SEARCH}
    assert listed("Autocompletion") == {each["name"] for each in AUTOCOMPLETE}
    assert listed("Settings") == DEFAULTS.keys()
    profile = read(re.search("```toml(.*?)```", text, re.DOTALL)[1])
    graph = Small('<urn:a> <https://museum.example/terms/displayTitle> "Oak" .').graph
    assert column(suggest(graph, "o", profile)) == ["a"]
