#!/usr/bin/env python3
"""Saves what a release stores and offers, so that the tests can hold later code to it.

Run it in a checkout of the release, with that release's binary. It needs buf, and Postgres with pg_dump.
"""

import argparse
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from inputs import write_inputs

CHECKOUT = Path(__file__).resolve().parents[2]
# The OpenAPI description leaves these out.
OTHER_ROUTES = ["/", "/assets/app.js", "/healthz", "/readyz", "/metrics", "/api/v1/openapi.json"]
# These replace defaults in the full settings file. They cover each type of value, and keep the G-code small.
CHANGED_SETTINGS = {
    "printer.firmware": '"klipper"',
    "printer.build_volume": "[120.0, 110.0, 100.0]",
    "printer.nozzle_diameter": "0.8",
    "material.profile": '"petg"',
    "scan.threshold": "250",
    "scan.keep": '"largest"',
    "layers.height": "0.5",
    "paths.contours": "1",
    "paths.angles": "[30, 120]",
    "paths.brim_width": "0.0",
    "gcode.thumbnail": "false",
    "gcode.end": '"PRINT_END BED={material.bed_temperature}"',
    "report.required_accuracy": "60.0",
}
# The scaffold and the point cloud are there for the report fields that only they have.
BATCHES = {
    "finished": ["inputs/block.stl", "inputs/ball.nrrd", "inputs/points.xyz", "inputs/empty.stl"],
    "queued": ["inputs/block.stl", "inputs/ball.nrrd"],
}
SWEEPS = {"finished": "paths.strategy=hybrid,scaffold", "queued": "speed.max=40,50"}


class Release:
    """A release's binary, run in the folder of its fixtures."""

    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary = binary
        self.folder = folder
        self.environment = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}

    def run(self, *arguments: str, status: int = 0) -> str:
        ended = subprocess.run(
            [self.binary, *arguments], cwd=self.folder, env=self.environment, capture_output=True, text=True
        )
        if ended.returncode != status:
            raise SystemExit(f"osteon {' '.join(arguments)} ended with {ended.returncode}:\n{ended.stderr}")
        return ended.stdout

    @contextmanager
    def serving(self, state: Path, workers: int) -> Iterator[None]:
        line = [str(self.binary), "serve", "--listen", "127.0.0.1:0", "--state", str(state), "--workers", str(workers)]
        with subprocess.Popen(line, env=self.environment, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                self.environment["OSTEON_COORDINATOR"] = server.stdout.readline().split()[-1]
                yield
            finally:
                server.terminate()

    def get(self, path: str) -> bytes:
        headers = {"authorization": f"Bearer {self.environment['OSTEON_TOKEN']}"}
        request = urllib.request.Request(self.environment["OSTEON_COORDINATOR"] + path, headers=headers)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return bytes(reply.read())

    def write(self, name: str, text: str) -> None:
        (self.folder / name).write_text(text.rstrip("\n") + "\n")

    def write_json(self, name: str, value: object) -> None:
        self.write(name, json.dumps(value, indent=1, ensure_ascii=False))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the release's osteon")
    parser.add_argument("folder", type=Path, help="a new folder, such as tests/releases/2")
    parser.add_argument("--buf", default="buf", help="the buf program")
    arguments = parser.parse_args()
    arguments.folder.mkdir()
    release = Release(arguments.binary.resolve(), arguments.folder.resolve())

    write_inputs(release.folder / "inputs")
    image = release.folder / "proto.binpb"
    subprocess.run([arguments.buf, "build", CHECKOUT / "proto", "--exclude-source-info", "-o", image], check=True)
    release.write("commands.txt", "\n".join(commands(release, [])))
    with tempfile.TemporaryDirectory() as scratch:
        save_settings(release, Path(scratch) / "out")
        save_system(release, Path(scratch) / "state")
        require_no_trace(release.folder, [scratch, str(CHECKOUT), str(release.binary)])


def commands(release: Release, words: list[str]) -> Iterator[str]:
    """A line for each command, and one for each of its flags with the variable that stands for it."""
    text = release.run(*words, "--help")
    if words:
        yield " ".join(words)
    options = text.partition("\nOptions:\n")[2]
    for entry in re.split(r"^(?= {2,6}-)", options, flags=re.MULTILINE):
        if flag := re.search(r"--[a-z-]+", entry):
            yield " ".join([*words, flag[0], *re.findall(r"\[env: (\w+)", entry)])
    listed = text.partition("\nCommands:\n")[2].partition("\n\n")[0]
    for command in re.findall(r"^  ([a-z-]+)", listed, flags=re.MULTILINE):
        if command != "help":
            yield from commands(release, [*words, command])


def save_settings(release: Release, out: Path) -> None:
    """Two files that give every setting, and beside each the values that it resolves to."""
    defaults = release.run("settings")
    release.write("defaults.toml", defaults)
    group, lines = "", []
    for line in defaults.splitlines():
        if line.startswith("["):
            group = line.strip("[]")
        name = line.partition(" = ")[0]
        if not line.startswith("#"):
            value = CHANGED_SETTINGS.get(f"{group}.{name}")
            lines.append(f"{name} = {value}" if value else line)
    release.write("settings.toml", re.sub(r"\n+(?!\[)", "\n", "\n".join(lines)).lstrip())
    for name in ("defaults", "settings"):
        release.run("slice", "inputs/block.stl", "--settings", f"{name}.toml", "--out", str(out))
        release.write_json(f"{name}.resolved.json", json.loads((out / "block/report.json").read_text())["settings"])


def save_system(release: Release, state: Path) -> None:
    """The database and the store, with a token, a batch that has ended and one that no worker has seen."""
    rights = ["--role", "admin", "--all-projects"]
    token = release.run("token", "create", "fixture", *rights, "--state", str(state)).strip()
    release.environment["OSTEON_TOKEN"] = token

    def submit(name: str) -> list[str]:
        return [*BATCHES[name], "--settings", "settings.toml", "--sweep", SWEEPS[name]]

    with release.serving(state, workers=1):
        finished = release.run("submit", *submit("finished"), "--out", "finished", status=1).strip()
        release.write("status.json", release.run("status", finished, "--json"))
    with release.serving(state, workers=0):
        queued = release.run("submit", *submit("queued")).strip()
        description = json.loads(release.get("/api/v1/openapi.json"))
        release.write_json("openapi.json", description)
        for path in OTHER_ROUTES:
            release.get(path)
        release.write("other-routes.txt", "\n".join(OTHER_ROUTES))
        # By then the coordinator has recorded its engine version, as one in use would have.
        time.sleep(2)
        release.write("database.sql", dump(state))
    shutil.copytree(state / "objects", release.folder / "objects")
    facts = {"token": token, "finished": finished, "queued": queued, "queued_arguments": submit("queued")}
    release.write_json("release.json", facts)


def dump(state: Path) -> str:
    """Plain SQL that any client can send to any Postgres, with nothing in it that names this machine."""
    socket_folder = (state / "postgres/data/postmaster.pid").read_text().splitlines()[4]
    line = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", "-h", socket_folder, "-U", "osteon", "postgres"]
    sql = subprocess.run(line, check=True, capture_output=True, text=True).stdout
    # Only psql knows the backslash commands, and only Postgres 17 and later know that setting.
    sql = re.sub(r"^(\\(un)?restrict |SET transaction_timeout|--( |$)).*\n", "", sql, flags=re.MULTILINE)
    # A worker is named after its host.
    sql = re.sub(rf"'{re.escape(socket.gethostname())}\b", "'host", sql)
    return re.sub(r"\n{3,}", "\n\n", sql).lstrip()


def require_no_trace(folder: Path, paths: list[str]) -> None:
    for file in folder.rglob("*"):
        if file.is_file() and any(path.encode() in file.read_bytes() for path in paths):
            raise SystemExit(f"{file} holds a path of this machine")


if __name__ == "__main__":
    main()
