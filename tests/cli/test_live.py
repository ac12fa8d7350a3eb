"""Pipes, terminals and signals, with a real process at the other end."""

import json
import os
import pty
import select
import signal
import time
import zlib

import pytest

PATIENCE = 60  # seconds; only a hung command waits this long
RDF = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="urn:x:">'
STREAMS = {  # what opens the stream, each of its rows, and what closes it
    "ntriples": ("", '<urn:x:s> <urn:x:p> "%d" .\n', ""),
    "patch": ("", 'A <urn:x:s> <urn:x:p> "%d" .\n', ""),
    "turtle": ("@prefix x: <urn:x:> .\n", 'x:s x:p "%d" .\n', ""),
    "rdfxml": (RDF, "<rdf:Description><x:p>%d</x:p></rdf:Description>", "</rdf:RDF>"),
    "jsonld": ("[{}", ', {"urn:x:p": "%d"}', "]"),
}


def read_until(descriptor, wanted, meanwhile=lambda: None):
    seen, deadline = b"", time.monotonic() + PATIENCE
    while wanted not in seen:
        assert time.monotonic() < deadline, seen
        meanwhile()
        if select.select([descriptor], [], [], 0.02)[0]:
            seen += (chunk := os.read(descriptor, 1 << 16))
            assert chunk, seen
    return seen


def next_values(process, meanwhile=lambda: None):
    line = read_until(process.stdout.fileno(), b"\n", meanwhile).splitlines()[0]
    return [row["o"]["value"] for row in json.loads(line)["added"]]


@pytest.fixture
def terminal():
    ours, theirs = pty.openpty()
    yield ours, theirs
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    ("syntax", "gzip"), [*((name, False) for name in STREAMS), ("ntriples", True), ("turtle", True)]
)
def test_a_pause_commits_what_has_arrived(syntax, gzip, start):
    opening, row, closing = STREAMS[syntax]
    process = start("match", "all.rq", "-")
    packer = zlib.compressobj(wbits=31)

    def send(text, mode=zlib.Z_SYNC_FLUSH):
        data = text.encode()
        process.stdin.write(packer.compress(data) + packer.flush(mode) if gzip else data)

    send(opening + row % 1)
    assert next_values(process) == ["1"]
    send(row % 2)
    assert next_values(process) == ["2"]
    send(closing, zlib.Z_FINISH)
    assert process.communicate(timeout=PATIENCE) == (b"", b"")
    assert process.returncode == 0


def test_a_trickle_that_never_pauses_is_still_committed(start):
    process = start("match", "all.rq", "-", "--batch", 10**6)
    assert next_values(process, lambda: process.stdin.write(b'<urn:s> <urn:p> "1" .\n')) == ["1"]


def test_ctrl_c_is_quiet(start):
    process = start("match", "all.rq", "-")
    process.stdin.write(b"<urn:s> <urn:p> <urn:o> .\n")
    next_values(process)
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 130
    assert process.stderr.read() == b""


@pytest.mark.parametrize("arguments", [("match", "all.rq", "-"), ("demo",)])
def test_a_closed_pipe_is_quiet(arguments, stip):
    reading, writing = os.pipe()
    os.close(reading)
    result = stip(*arguments, input=b"<urn:s> <urn:p> <urn:o> .\n", stdout=writing)
    os.close(writing)
    assert result == (0, "", "")


def test_progress_is_drawn_on_a_terminal_and_erased(start, terminal):
    ours, theirs = terminal
    process = start("match", "all.rq", "-", stderr=theirs)
    row = b'<urn:s> <urn:p> "1" .\n'
    read_until(ours, b"1 notifications  standard input", lambda: process.stdin.write(row))
    output, _ = process.communicate(timeout=PATIENCE)
    assert json.loads(output)["subscription"] == "all"
    os.write(theirs, b"END")
    assert read_until(ours, b"END").endswith(b"\r\x1b[KEND")


def test_a_terminal_gets_coloured_text_by_default(start, terminal):
    ours, theirs = terminal
    process = start("match", "all.rq", "-", stdout=theirs)
    process.communicate(b"<urn:x:s> <urn:x:p> <urn:x:o> .\n", PATIENCE)
    assert b"\x1b[32m  + ?s x:s  ?o x:o\x1b[0m" in read_until(ours, b"?o x:o\x1b[0m")


def test_a_terminal_is_told_when_nothing_matched(start, terminal):
    ours, theirs = terminal
    process = start("match", "all.rq", "-", stderr=theirs)
    assert process.communicate(b"", PATIENCE)[0] == b""
    assert b"stip explain" in read_until(ours, b"nothing")
