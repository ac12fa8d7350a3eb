import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BAD_FOURTH_LINE = b"""<urn:s> <urn:p> "1" .
<urn:s> <urn:p> "2" .
<urn:s> <urn:p> "3" .
oops
<urn:s> <urn:p> "4" .
"""


def values(output):
    notes = map(json.loads, output.splitlines())
    return [sorted(row["o"]["value"] for row in note["added"]) for note in notes]


def test_initial_files_give_the_first_rows_and_keep_their_blank_nodes(stip, tmp_path):
    (tmp_path / "a.nt").write_text('_:b <urn:p> "1" .\n')
    code, output, errors = stip("match", "all.rq", "a.nt", *["--initial", "a.nt"] * 2)
    first, second = map(json.loads, output.splitlines())
    assert (code, errors) == (0, "")
    assert (first["initial"], first["id"].endswith(":initial")) == (True, True)
    assert "initial" not in second
    assert len({row["s"]["value"] for row in first["added"] + second["added"]}) == 3


def test_a_bad_line_stops_the_run_after_the_earlier_commits(stip, tmp_path):
    (tmp_path / "a.nt").write_bytes(BAD_FOURTH_LINE)
    code, output, errors = stip("match", "all.rq", "a.nt", "--batch", 2)
    assert (code, values(output)) == (1, [["1", "2"]])
    assert re.fullmatch(r"stip: a\.nt, line 4, column 1: .*\n", errors)


def test_bad_lines_can_be_skipped(stip):
    code, output, errors = stip("match", "all.rq", "-", "--skip-invalid", input=BAD_FOURTH_LINE)
    assert (code, values(output)) == (0, [["1", "2", "3", "4"]])
    assert re.fullmatch(r"stip: skipped standard input, line 4.*\n", errors)


def test_the_input_format_and_base_can_be_given(stip):
    options = "--input-format", "turtle", "--base", "http://example.org/"
    _, output, _ = stip("match", "all.rq", "-", *options, input=b"<s> <p> <o> .\n")
    assert values(output) == [["http://example.org/o"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("all.rq a.nt gone.nt", "gone.nt: No such file"),
        ("all.rq a.nt .", ".: this is a folder"),
        ("gone.rq a.nt", "gone.rq: No such file"),
        ("é.rq a.nt", "é.rq: 'id' must be .* rename the file"),
        ("bad.rq a.nt --initial bad.rq", "bad.rq, line 2, column 10: "),
    ],
)
def test_mistakes_are_found_before_any_data_is_read(arguments, message, stip, tmp_path):
    (tmp_path / "a.nt").write_text('<urn:s> <urn:p> "1" .\n')
    (tmp_path / "bad.rq").write_text("\nASK { ?s no:p ?o }")
    (tmp_path / "é.rq").write_text("ASK {}")
    code, output, errors = stip("match", *arguments.split())
    assert (code, output, errors.count("\n")) == (1, "", 1)
    assert re.match(f"stip: {message}", errors)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("match all.rq", "Missing argument"),
        ("match all.rq - --batch 0", "from 1 to"),
        ("match all.rq - -", "only once"),
        ("match all.rq - --base example.org", "absolute IRI"),
        ("match all.rq all.rq -", "'all.rq' is a query"),
        ("match a.nt all.rq", "subscriptions first"),
    ],
)
def test_bad_usage_exits_with_2(arguments, cause, stip):
    code, output, errors = stip(*arguments.split())
    assert (code, output) == (2, "")
    assert "Usage" in errors
    assert cause in errors


def test_text_uses_the_inputs_prefixes_and_survives_an_ascii_locale(stip):
    row = '<urn:x:s> <urn:x:p> "é\\u001b[31m[bold]"^^<urn:t:a> .\n'
    patch = f'PA "t" "urn:t:" .\nTX .\nA {row}TC .\nTX .\nD {row}TC .\n'.encode()
    ascii_only = {"PYTHONIOENCODING": "ascii"}
    _, output, _ = stip("match", "all.rq", "-", "--format", "text", input=patch, env=ascii_only)
    shown = r'?s x:s  ?o "\xe9\u001B[31m[bold]"^^t:a'
    assert output.splitlines()[1::2] == [f"  + {shown}", f"  - {shown}"]


@pytest.mark.parametrize(
    ("limit", "pattern"),
    [("--max-rows", "?s ?p ?one, ?other"), ("--max-steps", "?a * ?b . ?b * ?c . ?c * ?a")],
)
def test_a_subscription_past_its_budget_is_suspended(limit, pattern, stip, tmp_path):
    (tmp_path / "pairs.rq").write_text(f"SELECT * {{ {pattern} }}")
    edges = [(a, b) for a in range(44) for b in range(44) if (a + b) % 2]  # and so no triangle
    data = "".join(f"<urn:{a}> <urn:p> <urn:{b}> .\n" for a, b in edges).encode()
    code, output, _ = stip("match", "pairs.rq", "-", limit, 5, input=data)
    assert code == 0
    assert json.loads(output)["suspended"]


def test_an_output_that_cannot_be_written_is_reported(stip, tmp_path):
    with (tmp_path / "all.rq").open() as read_only:
        code, _, errors = stip("match", "all.rq", "-", input=b"[] a 1 .", stdout=read_only)
    assert (code, errors) == (1, "stip: cannot write the output: Bad file descriptor\n")


def test_explain_shows_keys_counts_and_the_plan(stip):
    query = ROOT / "subscriptions/researcher/mirrors.rq"
    arguments = "explain", query, "--initial", ROOT / "streams/collection.ttl"
    explanation = json.loads(stip(*arguments)[1])
    assert [key["triples"] for key in explanation["keys"]] == [16, 16]
    assert (explanation["subscription"], explanation["matches"]) == ("mirrors", 2)
    text = stip(*arguments, "--format", "text")[1]
    assert "16  * rdf:type schema:Painting" in text
    assert '2  ?text: "mirror" OR "reflect*"' in text
    assert "?work schema:description ?text  (by its words)" in text


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("a.rq", "#+ id: b\nBASE <urn:x>\n#+ initial: false\nASK {}", "a.rq, line 3: 'initial' is"),
        ("a.jsonl", "\n", "a.jsonl: there are no subscriptions"),
    ],
)
def test_what_has_no_effect_gets_a_warning(name, text, warning, stip, tmp_path):
    (tmp_path / name).write_text(text)
    code, _, errors = stip("match", name, "-")
    assert (code, errors.count("\n")) == (0, 1)
    assert errors.startswith(f"stip: {warning}")


def test_a_generated_id_avoids_those_later_in_the_file(stip, tmp_path):
    lines = '{"query": "ASK {}"}\n{"query": "ASK {}", "id": "subscription-1"}\n'
    (tmp_path / "a.jsonl").write_text(lines)
    code, output, _ = stip("match", "a.jsonl", "-")
    assert (code, len({json.loads(line)["subscription"] for line in output.splitlines()})) == (0, 2)


def test_a_dated_stream_is_followed_whatever_the_clock_says(stip):
    patch = b'H time "2999-01-01T00:00:00Z" .\nTX .\nA <urn:s> <urn:p> 1 .\nTC .\n'
    _, output, _ = stip("match", "all.rq", "-", input=patch)
    assert json.loads(output)["time"] == "2999-01-01T00:00:00Z"


def test_line_formats_are_matched_without_importing_heavy_packages(stip):
    row = b"<urn:s> <urn:p> <urn:o> .\n"
    _, _, log = stip("match", "all.rq", "-", input=row, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = set(re.findall(r"\| +(\w+)", log))
    assert imported & {"stip", "rdflib", "pyoxigraph", "rich"} == {"stip"}


def test_version(stip):
    assert re.fullmatch(r"stip \d+\.\d+\S*\n", stip("--version")[1])


def test_the_demo_tells_three_stories_and_its_last_command_works(stip):
    code, output, errors = stip("demo", env={"COLUMNS": "100"})
    assert (code, errors) == (0, "")
    assert re.findall(r"^ +([+−] .*?|no notification) *$", output, re.MULTILINE) == [
        "no notification",
        '+ ?event "Wartime Posters Fair"@en  ?address "Lambeth, London"',
        '+ ?title "The Hiroshima Panels, XV"  ?about "Atomic bombing of Nagasaki"@en',
        "no notification",
        '+ ?title "The Ambassadors"  ?text "Lute strings as discords of faith"@en',
        '+ ?title "Alexander and his Doctor"  ?creator "Jean-François Le Sueur"',
        '− ?title "Alexander and his Doctor"  ?creator "Jean-François Le Sueur"',
    ]
    command = shlex.split(output.splitlines()[-1])
    assert command[:3] == [sys.executable, "-m", "stip"]
    _, output, _ = stip(*command[3:])
    assert [json.loads(line)["subscription"] for line in output.splitlines()] == [
        "wrong-creator"
    ] * 2


@pytest.mark.parametrize(("path", "program"), [("bin", "stip"), ("elsewhere", "bin/stip")])
def test_the_demos_last_command_names_a_program_the_shell_can_find(path, program, tmp_path):
    script = tmp_path / "bin/stip"
    script.parent.mkdir()
    script.write_text("from stip.cli import main; main()")
    script.chmod(0o755)
    environment = {"PATH": str(tmp_path / path), "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    command = [sys.executable, script, "demo"]
    output = subprocess.check_output(command, cwd=tmp_path, env=environment, timeout=60)
    assert output.decode().splitlines()[-1].split()[:2] == [program, "match"]
