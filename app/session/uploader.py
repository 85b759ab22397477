"""The course of one visitor's uploads: each is sent, read, and answered. See `assets/js/upload.js`."""

from __future__ import annotations

from pickle import PickleBuffer
from typing import Any, Protocol

from raa1.errors import InputError
from raa1_app.session import uploads
from raa1_app.session.jobs import Jobs, Tasks, explain, result_of
from raa1_app.session.own_matrices import OwnMatrices
from raa1_app.session.uploads import Receiver, Upload
from raa1_app.session.wire import Request
from raa1_app.state import State, link


class Host(Protocol):
    """The visit, which decides what becomes of a matrix."""

    state: State

    def frame(self, *notices: str, **extras: Any) -> None: ...
    def take_matrix(self, loaded: State, name: str) -> None: ...
    def answer_opening(self, reference: link.Reference, answer: State | str | None) -> None: ...
    def hold_opening(self, reason: str) -> bool: ...


class Uploader:
    """Each chunk gets one answer, in a frame's `upload`."""

    def __init__(self, visit: Host, jobs: Jobs, tasks: Tasks, own: OwnMatrices) -> None:
        self.status: dict[str, Any] | None = None  # while an upload is arriving, or being read
        self._visit, self._jobs, self._tasks, self._own = visit, jobs, tasks, own
        self._receiver = Receiver(own.reserve)
        self._upload: Upload | None = None  # the newest
        self._before = visit.state  # when that began

    def on_upload(self, request: Request) -> None:
        upload = Upload.of(request)
        if not request.get("offset"):
            self._before = self._visit.state
        elif upload == self._upload and self.status is None:  # it was on its way at a Stop
            self._visit.frame()
            return
        self._tasks.cancel("upload")
        self._upload = upload
        try:
            data = self._receiver.add(request)
        except InputError as error:
            self._refuse(upload, error)
            return
        if data is None:
            self.status = {"text": f"Sending {upload.name}", "fraction": self._receiver.fraction}
            self._visit.frame(upload={"id": upload.id, "more": True})
            return
        self.status = {"text": f"Reading {upload.name}", "fraction": 0}
        self._tasks.start("upload", self._read(upload, PickleBuffer(data)))  # so that no pickle copies it
        self._visit.frame()

    def on_lack(self, request: Request) -> None:
        """The browser does not have the matrix that was wanted, or failed to read its copy part way."""
        self._visit.answer_opening(link.Reference(**request["restores"]), None)
        self._end(Upload.of(request))

    def on_forget(self, request: Request) -> None:
        self._own.forget(str(request["digest"]))
        self._visit.frame()

    def stop(self) -> None:
        assert self._upload is not None
        self._refuse(self._upload, InputError(f"You stopped the loading of {self._upload.name}."))

    async def _read(self, upload: Upload, data: PickleBuffer) -> None:
        try:
            if upload.restores:
                outcome = await self._restore(upload, upload.restores, data)
            else:
                outcome = await self._load(upload, data)
        except Exception as error:
            self._refuse(upload, error)
        else:
            self._end(upload, **outcome)

    async def _restore(self, upload: Upload, wanted: link.Reference, data: PickleBuffer) -> dict[str, Any]:
        found = await result_of(self._jobs, uploads.restore_matrix, data, upload.file, upload.choice)
        is_read = isinstance(found, State)
        self._visit.answer_opening(wanted, self._own.admit(found) if is_read else found)
        return {"restored": uploads.summary(found)} if is_read else {}

    async def _load(self, upload: Upload, data: PickleBuffer) -> dict[str, Any]:
        """The visitor may go on using the page meanwhile, so the matrix joins the state of afterwards."""
        splitting = None
        while splitting != (now := self._splitting()):  # it is checked with the matrix
            splitting = now
            blank, _ = State().change_leniently({"family": "custom", **splitting, **upload.settings})
            loaded = await result_of(self._jobs, uploads.load_matrix, data, upload.file, upload.choice, blank)
        if not isinstance(loaded, State):
            return loaded
        loaded = self._own.admit(loaded)
        self._visit.take_matrix(loaded, upload.name)
        return {"loaded": uploads.summary(loaded)}

    def _splitting(self) -> dict[str, Any]:
        """That of the visitor's last matrix, or one that they have chosen meanwhile. Never an example's."""
        before, now = self._before, self._visit.state
        splitting = uploads.splitting_of(now)
        is_chosen = link.digest(now) == link.digest(before) and splitting != uploads.splitting_of(before)
        return splitting if now.source is not None or is_chosen else {}

    def _refuse(self, upload: Upload, error: Exception) -> None:
        reason = explain(error)
        if upload.restores and self._visit.hold_opening(reason):
            self._end(upload)
        else:
            self._end(upload, reason, refused=reason)

    def _end(self, upload: Upload, *notices: str, **outcome: Any) -> None:
        self._tasks.cancel("upload")
        self._upload, self.status = upload, None
        self._receiver, self._own.reserved = Receiver(self._own.reserve), 0
        self._visit.frame(*notices, upload={"id": upload.id, **outcome})
