"""The rigs that this host serves, kept in step with the data folder."""

import os
import threading
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from wickwatch.host.errors import InputError
from wickwatch.host.provisioning.board_config import board_config
from wickwatch.host.provisioning.enrolment import enrolled_ids, read_enrolment
from wickwatch.host.rig import Rig, load_rig
from wickwatch.host.service.problems import Problems
from wickwatch.shared import protocol
from wickwatch.shared.signing import Signer


@dataclass(frozen=True)
class Member:
    rig: Rig
    digest: str
    """Of the configuration that the board should have."""
    signer: Signer
    broker_password: str = field(repr=False)


class Roster:
    def __init__(self, data: Path, only: Collection[str], problems: Problems) -> None:
        """`only` holds rig ids. If it is empty, every enrolled rig is served."""
        self.members: dict[str, Member] = {}
        """Replaced and never changed, so any thread may read it."""
        self._data, self._only, self._problems = data, only, problems
        self._stamps: dict[str, object] = {}
        self._lock = threading.Lock()

    def refresh(self, keep: Collection[str] = ()) -> None:
        """Members in `keep` stay although their files are gone."""
        with self._lock:
            ids = [rig_id for rig_id in enrolled_ids(self._data) if not self._only or rig_id in self._only]
            ids += [rig_id for rig_id in keep if rig_id in self.members and rig_id not in ids]
            for rig_id in self._stamps.keys() - ids:
                del self._stamps[rig_id]
                self._problems.clear(f"enrolment:{rig_id}")
            self.members = {rig_id: member for rig_id in ids if (member := self._read(rig_id))}

    def _read(self, rig_id: str) -> Member | None:
        """A rig whose files have become unreadable goes on as it was."""
        stamp = [_stamp(self._data / folder / f"{rig_id}.json") for folder in ("rigs", "secrets")]
        if self._stamps.get(rig_id) == stamp:
            return self.members.get(rig_id)
        self._stamps[rig_id] = stamp
        try:
            enrolment = read_enrolment(self._data, rig_id)
            if enrolment.rig.id != rig_id:
                raise InputError(f"rigs/{rig_id}.json holds the rig {enrolment.rig.id}. Remove that file.")
        except InputError as error:
            self._problems.report(f"enrolment:{rig_id}", str(error))
            return self.members.get(rig_id)
        self._problems.clear(f"enrolment:{rig_id}")
        digest = board_config(enrolment.rig)["digest"]
        return Member(enrolment.rig, digest, Signer(enrolment.key), enrolment.broker_password)


def choose_enrolled(data: Path, name: str | None) -> str:
    """The id of an enrolled rig, from its name, its id or its file. With no name, of the only one."""
    ids = enrolled_ids(data)
    if not ids:
        raise InputError(f"no rig is enrolled in {data}. Run `wickwatch flash`, or check --data.")
    if name is None and len(ids) > 1:
        raise InputError(f"{data} has {len(ids)} rigs. Name one with --rig: {', '.join(ids):.200}.")
    if name is None:
        return ids[0]
    for rig_id in (protocol.rig_id(name.encode(errors="replace").decode()), name):
        if rig_id in ids:
            return rig_id
    if os.path.isfile(name) and (rig_id := load_rig(name).id) in ids:
        return rig_id
    raise InputError(f"{name!r:.80} is not enrolled in {data}. Use one of: {', '.join(ids):.200}.")


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_ctime_ns
