import asyncio
import errno
import json
import os
import sqlite3
from contextlib import closing
from dataclasses import replace
from hashlib import sha256

import pytest

from stip.service.errors import GoneError
from stip.service.requests import ADMIN
from stip.service.service import serving
from stip.service.settings import Settings
from stip.storage import database, snapshots, view
from stip.storage.backup import back_up, restore
from stip.storage.errors import StorageError
from stip.storage.files import new_file
from tests.service.calls import changes, draft, heard, patch, subscribe


def serve(folder, work):
    async def run():
        async with serving(Settings(folder)) as service:
            return await work(service)

    return asyncio.run(run())


def publish(folder, *rows):
    return serve(folder, lambda service: service.publish(patch(*rows)))


def tree(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def data(tmp_path):
    serve(tmp_path / "data", subscribe)
    for name in "abc":
        publish(tmp_path / "data", f"A {name}")
    return tmp_path / "data"


@pytest.fixture
def backup(data, tmp_path):
    assert back_up(data, tmp_path / "backup") == (4, 3, 1)
    return tmp_path / "backup"


def test_a_restored_folder_goes_on_from_the_backup(data, tmp_path):
    async def back_up_midway(service):
        await service.publish(patch("D a"))
        await service.subscribe([replace(draft(id="socket"), transient=True)], ADMIN)
        back_up(data, tmp_path / "backup")
        await service.publish(patch("A late"))

    async def go_on(service):
        commit, *change = await service.publish(patch("A b", "A d"))
        assert (commit > 7, change) == (True, [1, 0])
        subscription = service.subscription("q")
        with pytest.raises(GoneError, match="commit 7 was lost"):
            await heard(service, subscription, 7)
        assert await heard(service, subscription, 6) == ["+d"]
        assert await heard(service, subscription) == ["+a", "+b", "+c", "-a", "+d"]
        assert changes([await service.restart(subscription)]) == ["+b", "+c", "+d"]

    serve(data, back_up_midway)
    assert restore(tmp_path / "backup", tmp_path / "new") == (6, 2, 1)
    serve(tmp_path / "new", go_on)


def test_a_folder_with_no_commits_is_backed_up_too(tmp_path):
    serve(tmp_path / "data", lambda service: asyncio.sleep(0))
    back_up(tmp_path / "data", tmp_path / "backup")
    assert restore(tmp_path / "backup", tmp_path / "new") == (0, 0, 0)
    assert publish(tmp_path / "new", "A a").added == 1


def test_only_the_owner_can_read_a_backup_or_what_it_restores(backup, tmp_path):
    restore(backup, tmp_path / "new")
    for path in (backup, tmp_path / "new", tmp_path / "new" / database.DATABASE):
        assert path.stat().st_mode & 0o077 == 0


def test_a_backup_starts_again_if_the_server_drops_its_snapshot(data, tmp_path, monkeypatch):
    recover = view.recover

    def overtaken(folder, db):
        monkeypatch.undo()
        publish(data, "A d")
        publish(data, "A e")
        return recover(folder, db)

    monkeypatch.setattr(view, "recover", overtaken)
    assert back_up(data, tmp_path / "backup") == (6, 5, 1)


def test_a_damaged_snapshot_is_never_copied(data, tmp_path):
    newest, older = snapshots.listed(data).values()
    newest.write_bytes(b"")
    back_up(data, tmp_path / "first")
    assert restore(tmp_path / "first", tmp_path / "new") == (4, 3, 1)
    older.write_bytes(b"")
    with pytest.raises(StorageError, match="no snapshot reaches"):
        back_up(data, tmp_path / "second")
    assert {path.name for path in tmp_path.iterdir()} == {"data", "first", "new"}


def test_a_file_is_replaced_only_on_request(data, backup, tmp_path):
    publish(data, "A d")
    before = backup.read_bytes()
    with pytest.raises(StorageError, match="backup: this file exists"):
        back_up(data, backup)
    assert backup.read_bytes() == before
    back_up(data, backup, replace=True)
    assert restore(backup, tmp_path / "new") == (5, 4, 1)


@pytest.mark.parametrize("has_links", [True, False])
def test_a_name_taken_during_the_writing_is_left_alone(tmp_path, monkeypatch, has_links):
    def refuse(*_):
        raise OSError(errno.EPERM, "no links here")

    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    with new_file(tmp_path / "free") as file:
        file.write(b"ours")
    with pytest.raises(StorageError, match="exists"), new_file(tmp_path / "taken"):
        (tmp_path / "taken").write_bytes(b"theirs")
    assert tree(tmp_path) == {tmp_path / "free": b"ours", tmp_path / "taken": b"theirs"}


def test_a_folder_in_use_or_not_empty_is_refused_untouched(data, backup, tmp_path):
    with database.lock(tmp_path / "busy"), pytest.raises(StorageError, match="another server"):
        restore(backup, tmp_path / "busy")
    before = tree(tmp_path)
    for folder in (data, tmp_path):
        with pytest.raises(StorageError, match="not empty"):
            restore(backup, folder)
    assert tree(tmp_path) == before


def test_a_new_volume_counts_as_empty(backup, tmp_path):
    (tmp_path / "volume" / "lost+found").mkdir(parents=True)
    assert restore(backup, tmp_path / "volume") == (4, 3, 1)


def resealed(statement):
    """Changes the database within, and makes the checksum right again."""

    def damage(whole, scratch):
        magic, line, rest = whole[:-32].split(b"\n", 2)
        size = json.loads(line)["database"]
        scratch.write_bytes(rest[:size])
        with closing(sqlite3.connect(scratch, isolation_level=None)) as db:
            db.execute(statement)
        body = b"\n".join([magic, line, scratch.read_bytes() + rest[size:]])
        scratch.unlink()
        return body + sha256(body).digest()

    return damage


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda whole, _: b"", "not a file that stip backup wrote"),
        (lambda whole, _: whole[:30], "header cannot be read"),
        (lambda whole, _: whole.replace(b'"commit": 4', b'"commit": "../x"', 1), "header"),
        (lambda whole, _: whole.replace(b'"version": 1', b'"version": 2', 1), "upgrade STIP"),
        (lambda whole, _: whole[:-100], "ends too soon"),
        (lambda whole, _: whole + b"\n", "its checksum is wrong"),
        (lambda whole, _: whole.replace(b"urn:a", b"urn:z"), "checksum is wrong"),
        (resealed("UPDATE head SET quads = 4"), "gives 3 quads, not the 4"),
        (resealed("PRAGMA user_version = 99"), "version 99"),
    ],
)
def test_a_bad_backup_restores_nothing(backup, tmp_path, damage, cause, exists):
    backup.write_bytes(damage(backup.read_bytes(), tmp_path / "scratch"))
    if exists:
        (tmp_path / "new").mkdir()
    before = tree(tmp_path)
    with pytest.raises(StorageError, match=cause) as caught:
        restore(backup, tmp_path / "new")
    assert caught.value.source == str(backup)
    assert tree(tmp_path) == before
