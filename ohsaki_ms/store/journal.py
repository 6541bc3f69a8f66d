"""The SQLite file from which a run resumes: finished trials, and calls of a user's function."""

import json
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ohsaki_ms.arrays import Floats, Ints
from ohsaki_ms.problems.space import Space
from ohsaki_ms.search.base import Paths
from ohsaki_ms.store.records import FORMAT, check_format

JOURNAL = "journal.sqlite"

_TABLES = """
CREATE TABLE IF NOT EXISTS run (identity TEXT);
CREATE TABLE IF NOT EXISTS calls (role TEXT, points BLOB, results BLOB);
CREATE TABLE IF NOT EXISTS editions (seed TEXT, first INTEGER, name TEXT, spent INTEGER);
CREATE TABLE IF NOT EXISTS restarts (
    seed TEXT, number INTEGER, skipped INTEGER, result BLOB, PRIMARY KEY (seed, number)
);
CREATE TABLE IF NOT EXISTS trials (
    seed TEXT, first INTEGER, seconds REAL, evaluations INTEGER,
    points BLOB, lengths BLOB, results BLOB, level BLOB,
    PRIMARY KEY (seed, first)
);
"""
_BATCHES = (
    "SELECT first, seconds, evaluations, points, lengths, results, level FROM trials "
    "WHERE seed = ? ORDER BY first"
)


class Edition(NamedTuple):
    """A seed's trials from `first` on come from the search and the checks called `name`."""

    first: int
    name: str
    spent: int  # the evaluations that the seed had made before


class StoredBatch(NamedTuple):
    seconds: float  # the seed's, up to the end of this batch
    evaluations: int  # likewise
    paths: Paths


FIRST_EDITION = Edition(1, "1.1.1", 0)


class Journal:
    """While it is open, the database is also the lock on its folder.

    The system drops that lock when a process dies, so none is ever left behind.
    """

    def __init__(self, path: Path, space: Space) -> None:
        self._space = space
        self._database = database = sqlite3.connect(path, timeout=0, isolation_level=None)
        try:
            # With an exclusive lock, WAL needs no shared memory, which network disks lack.
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("PRAGMA synchronous = NORMAL")
            database.execute("PRAGMA journal_mode = WAL")
            database.execute("BEGIN EXCLUSIVE").execute("COMMIT")
            version = database.execute("PRAGMA user_version").fetchone()[0]
            check_format(version, path)
            tables = database.execute("SELECT name FROM sqlite_master").fetchall()
            if ("restarts",) not in tables:
                database.executescript(f"BEGIN; {_TABLES} PRAGMA user_version = {FORMAT}; COMMIT;")
        except BaseException:
            database.close()
            raise

    def close(self) -> None:
        self._database.close()

    def identity(self) -> dict[str, Any] | None:
        """The config and the sources' digests for which the journal was last written."""
        row = self._database.execute("SELECT identity FROM run").fetchone()
        return json.loads(row[0]) if row else None

    def set_identity(self, identity: dict[str, Any]) -> None:
        if identity != self.identity():
            self._database.execute(
                "REPLACE INTO run (rowid, identity) VALUES (1, ?)", [json.dumps(identity)]
            )

    def clear(self) -> None:
        self._database.executescript(
            "BEGIN; DELETE FROM run; DELETE FROM calls; DELETE FROM trials; "
            "DELETE FROM editions; DELETE FROM restarts; COMMIT; VACUUM;"
        )

    def editions(self, seed: int) -> list[Edition]:
        query = "SELECT first, name, spent FROM editions WHERE seed = ? ORDER BY rowid"
        return [FIRST_EDITION, *starmap(Edition, self._database.execute(query, [str(seed)]))]

    def add_edition(self, seed: int, edition: Edition) -> None:
        self._database.execute("INSERT INTO editions VALUES (?, ?, ?, ?)", (str(seed), *edition))

    def roles(self) -> list[str]:
        query = "SELECT role FROM calls GROUP BY role ORDER BY min(rowid)"
        return [role for (role,) in self._database.execute(query)]

    def recall(self, role: str) -> tuple[Ints, Floats]:
        """All its points, in the space's own small type of integer, and their values."""
        query = "SELECT points, results FROM calls WHERE role = ? ORDER BY rowid"
        blobs = self._database.execute(query, [role]).fetchall()
        points = np.frombuffer(b"".join(points for points, _ in blobs), self._space.index_type)
        values = np.frombuffer(b"".join(results for _, results in blobs), "<f8")
        return points.reshape(-1, len(self._space.shape)), values

    def restart(self, seed: int, number: int) -> bytes | None:
        """Return what a user's solver gave in one restart, if that has finished."""
        query = "SELECT result FROM restarts WHERE seed = ? AND number = ?"
        row = self._database.execute(query, (str(seed), number)).fetchone()
        return row[0] if row else None

    def add_restart(self, seed: int, number: int, result: bytes, *, skipped: bool) -> None:
        row = str(seed), number, skipped, result
        self._database.execute("REPLACE INTO restarts VALUES (?, ?, ?, ?)", row)

    def has_failures(self) -> bool:
        if self._database.execute("SELECT 1 FROM restarts WHERE skipped").fetchone():
            return True
        blobs = self._database.execute("SELECT results FROM calls").fetchall()
        return any(np.isnan(np.frombuffer(results, "<f8")).any() for (results,) in blobs)

    def forget_failures(self) -> None:
        """Drop every call that gave no number, and all trials."""
        database = self._database
        database.execute("BEGIN")
        for row, points, results in database.execute(
            "SELECT rowid, points, results FROM calls"
        ).fetchall():
            values = np.frombuffer(results, "<f8")
            kept = self._space.pack(self._space.unpack(points)[~np.isnan(values)])
            blobs = kept, values[~np.isnan(values)].tobytes()
            database.execute(
                "UPDATE calls SET points = ?, results = ? WHERE rowid = ?", (*blobs, row)
            )
        database.execute("DELETE FROM restarts WHERE skipped")
        database.execute("UPDATE editions SET first = 1, spent = 0")
        database.execute("DELETE FROM trials").execute("COMMIT")

    def note(self, entries: Mapping[str, tuple[Ints, Floats]]) -> None:
        """Use one transaction, so that a kill never leaves a cost without its constraints."""
        rows = [
            (role, self._space.pack(points), values.astype("<f8").tobytes())
            for role, (points, values) in entries.items()
        ]
        with self._database:
            self._database.execute("BEGIN")
            self._database.executemany("INSERT INTO calls VALUES (?, ?, ?)", rows)

    def add_trials(
        self, seed: int, first: int, paths: Paths, seconds: float, evaluations: int
    ) -> None:
        """`seconds` and `evaluations` are the seed's totals so far."""
        blobs = (
            self._space.pack(paths.points),
            paths.lengths.astype("<u4").tobytes(),
            paths.values.astype("<f8").tobytes(),
            paths.on_plateau.tobytes(),
        )
        # A seed that runs again under a budget may be cut into other batches.
        self._database.execute(
            "DELETE FROM trials WHERE seed = ? AND first > ? AND first < ?",
            (str(seed), first, first + len(paths)),
        )
        self._database.execute(
            "REPLACE INTO trials VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (str(seed), first, seconds, evaluations, *blobs),
        )

    def trials(self, seed: int) -> Iterator[StoredBatch]:
        return _batches(self._database, self._space, seed)


def _batches(database: sqlite3.Connection, space: Space, seed: int) -> Iterator[StoredBatch]:
    """Yield a seed's batches in order, for as long as none is missing."""
    following = 1
    for first, seconds, evaluations, *blobs in database.execute(_BATCHES, [str(seed)]):
        if first != following:
            return
        paths = _paths(space, *blobs)
        following += len(paths)
        yield StoredBatch(seconds, evaluations, paths)


def _paths(space: Space, points: bytes, lengths: bytes, results: bytes, level: bytes) -> Paths:
    return Paths(
        space.unpack(points),
        np.frombuffer(lengths, "<u4").astype(np.intp),
        np.frombuffer(results, "<f8"),
        np.frombuffer(level, bool),
    )


def is_damaged(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path, timeout=0)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            return bool(database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def stored_paths(folder: Path, space: Space, seed: int) -> list[Paths]:
    """A seed's trials; none if the journal is missing or damaged.

    They are read from a copy, which needs no lock and can take in the log that a kill has left.
    """
    with tempfile.TemporaryDirectory() as copy, suppress(OSError, sqlite3.Error):
        for file in folder.glob(f"{JOURNAL}*"):
            shutil.copyfile(file, Path(copy, file.name))
        with closing(sqlite3.connect(Path(copy, JOURNAL))) as database:
            return [batch.paths for batch in _batches(database, space, seed)]
    return []
