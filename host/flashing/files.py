"""Copies files to a board, each in one step, and checks them there."""

from base64 import b64encode
from collections.abc import Callable, Iterable
from hashlib import sha256
from pathlib import Path

from wickwatch.host.errors import WickwatchError
from wickwatch.host.flashing.repl import Repl

MARKER = "flashing"
"""While a board holds this file, its main.py starts nothing."""
LOOP_FOLDER = "loop"
"""Holds all that `wickwatch hil` puts on a board. A session that was cut short leaves it behind."""

_CHUNK_BYTES = 1536
_DRAFT = "draft.tmp"
_TRIES = 3

_ON_THE_BOARD = """
from binascii import a2b_base64, hexlify
from hashlib import sha256

def walk(path):
    feed()
    try:
        is_folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    if is_folder:
        for name in os.listdir(path):
            yield from walk(path + '/' + name)
    yield path, is_folder

def digest(path):
    summed = sha256()
    with open(path, 'rb') as file:
        while chunk := file.read(512):
            summed.update(chunk)
    return hexlify(summed.digest()).decode()

def show_digests(top):
    for path, is_folder in walk(top):
        if not is_folder:
            print(digest(path), path)

def remove(top):
    for path, is_folder in walk(top):
        (os.rmdir if is_folder else os.remove)(path)

def place(draft, path):
    parts = path.split('/')
    for depth in range(1, len(parts)):
        try:
            os.mkdir('/'.join(parts[:depth]))
        except OSError:
            pass
    os.rename(draft, path)
"""


def contents(folder: Path) -> dict[str, bytes]:
    """Every file under a folder of this computer, by its path on the board."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def digest_of(content: bytes) -> str:
    return sha256(content).hexdigest()


class Files:
    def __init__(self, repl: Repl) -> None:
        self._repl = repl
        repl.run(_ON_THE_BOARD)

    def digests(self, tops: Iterable[str]) -> dict[str, str]:
        """The SHA-256, as the board computes it, of each file that is one of these or lies under one."""
        lines = self._repl.run(f"for top in {sorted(tops)!r}: show_digests(top)").decode().splitlines()
        return {path: digest for digest, _, path in (line.partition(" ") for line in lines)}

    def size(self, tops: Iterable[str]) -> int:
        """The bytes in all the files under these."""
        sizes = (
            f"os.stat(path)[6] for top in {sorted(tops)!r} for path, is_folder in walk(top) if not is_folder"
        )
        return int(self._repl.value(f"sum({sizes})"))

    def remove(self, top: str) -> None:
        """A file, or a folder with all that is in it. It need not exist."""
        self._repl.run(f"remove({top!r})")

    def write(self, path: str, content: bytes) -> None:
        """The old file stands until the new one is whole and checked."""
        for _ in range(_TRIES):
            steps = [
                f"file.write(a2b_base64({b64encode(content[at : at + _CHUNK_BYTES])!r}))"
                for at in range(0, len(content) or 1, _CHUNK_BYTES)
            ]
            steps[0] = f"file = open({_DRAFT!r}, 'wb')\n{steps[0]}"
            steps[-1] += (
                f"\nfile.close()\nif digest({_DRAFT!r}) == {digest_of(content)!r}:"
                f" place({_DRAFT!r}, {path!r}); print(True)"
            )
            *_, placed = map(self._repl.run, steps)
            if placed:
                return
        raise WickwatchError(f"{path} keeps arriving damaged. Try another USB cable, or another board.")

    def mirror(
        self,
        wanted: dict[str, bytes],
        tops: Iterable[str],
        on_copied: Callable[[int, int], None] = lambda done, total: None,
    ) -> int:
        """Makes all under `tops` just what is wanted, in that order. Returns how many files it copied."""
        present = self.digests(tops)
        for path in present.keys() - wanted.keys():
            self.remove(path)
        changed = [path for path, content in wanted.items() if present.get(path) != digest_of(content)]
        for done, path in enumerate(changed, 1):
            self.write(path, wanted[path])
            on_copied(done, len(changed))
        if changed and self.digests(tops) != {path: digest_of(content) for path, content in wanted.items()}:
            raise WickwatchError("the board's files do not read back as written. Its flash may be worn out.")
        return len(changed)
