"""The process that steps episodes. cmd/netsim/internal/serve describes the exchange."""

import contextlib
import errno
import json
import os
import select
import subprocess
import sys
import tempfile
import time
import weakref
from collections.abc import Mapping
from typing import IO, Any

from . import _binary
from ._layout import Layout
from ._network import Network

PROTOCOL = 1
RESTART = -1  # the action that replaces an episode by a new one
LENGTH_BYTES = 8

_PATIENCE = 50e-6  # seconds for which a reply is awaited awake
_REST = 20  # exchanges for which that is not tried after it has failed

Figures = dict[str, Any]


class Server:
    """A netsim process with some episodes. It ends when closed or dropped, and with this process."""

    def __init__(self, request: Mapping[str, Any], folder: str) -> None:
        self._log = tempfile.TemporaryFile()
        # In a session of its own, it survives a Ctrl-C that a notebook or a prompt survives.
        self._process = _binary.start(
            ["serve-python"], cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            stderr=self._log, start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0))
        assert self._process.stdin is not None and self._process.stdout is not None
        self._input: IO[bytes] = self._process.stdin
        self._output: Any = self._process.stdout
        self._finalizer = weakref.finalize(self, _end, self._process, self._log)
        _servers.add(self)
        try:
            self._send(json.dumps({"protocol": PROTOCOL, **request}).encode() + b"\n")
            line = self._output.readline()
            if not line.endswith(b"\n"):
                raise self._failure()
        except BaseException:
            self.close()
            raise
        greeting = json.loads(line)
        self.network, self.layout = Network(greeting), Layout(greeting["observation"])
        self.warnings: list[str] = greeting.get("warnings", [])
        self._reply_bytes = LENGTH_BYTES + request["episodes"] * (8 + 8 + 4 * self.layout.size + 3)
        _widen(self._output, self._reply_bytes)
        self._poll, self._resting = select.poll() if hasattr(select, "poll") else None, 0
        if self._poll:
            self._poll.register(self._output, select.POLLIN)

    @property
    def alive(self) -> bool:
        return self._finalizer.alive

    def exchange(self, message: bytes) -> tuple[bytearray, dict[int, Figures]]:
        """Return a new buffer with the reply, and the figures of the episodes that have ended."""
        if not self._finalizer.alive:
            raise _binary.Error("the environment has failed, or was interrupted or forked; call reset")
        try:
            self._send(message)
            reply = bytearray(self._reply_bytes)  # while netsim works
            self._await_reply()
            if self._output.readinto(reply) < len(reply):
                raise self._failure()
            length = int.from_bytes(reply[:LENGTH_BYTES], sys.byteorder)
            if not length:
                return reply, {}
            ended = self._output.read(length)
            if len(ended) < length:
                raise self._failure()
        except BaseException:  # half an exchange cannot be resumed
            self.close()
            raise
        return reply, {int(i): figures for i, figures in json.loads(ended).items()}

    def close(self) -> None:
        self._finalizer()

    def _send(self, message: bytes) -> None:
        try:
            self._input.write(message)
            self._input.flush()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows' closed pipe
                raise
            raise self._failure() from None

    def _await_reply(self) -> None:
        """Stay awake for a quick reply, since being woken takes longer than a step does."""
        if self._resting:
            self._resting -= 1
        elif self._poll:
            deadline = time.perf_counter() + _PATIENCE
            while not self._poll.poll(0):
                if time.perf_counter() > deadline:  # the steps are long, or no processor is free
                    self._resting = _REST
                    return

    def _failure(self) -> _binary.Error:
        status = self._process.wait()
        self._log.seek(0)
        return _binary.failure(status, self._log.read().decode(errors="replace"))


def _end(process: "subprocess.Popen[bytes]", log: IO[bytes]) -> None:
    process.kill()  # it has nothing to save, and a fork may keep its input open
    with contextlib.suppress(OSError), log, process:  # which closes the pipes, and waits
        pass


def _widen(pipe: IO[bytes], size: int) -> None:
    """Let a reply pass in one piece, where the system allows it."""
    if sys.platform == "linux" and size > 1 << 16:
        import fcntl
        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, min(size, 1 << 20))


_servers: "weakref.WeakSet[Server]" = weakref.WeakSet()


def _disown_servers() -> None:
    """Keep a forked process from using or ending the servers of its parent."""
    for server in _servers:
        server._finalizer.detach()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_servers)
