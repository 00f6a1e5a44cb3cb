"""Makes real littlefs, on the flash chip at the other end of the tunnel, the root file system."""

import os

import vfs

from wickwatch.hil.board.flash_chip import PAGE_BYTES, FlashChip
from wickwatch.hil.board.tunnel import tunnel

_FOLDER = 0x4000


def mount(size: int, bundle: str) -> None:
    """Blank flash is formatted and given the bundle's files first."""
    chip = FlashChip(size)
    try:
        filesystem = vfs.VfsLfs2(chip, progsize=PAGE_BYTES)
    except OSError:
        vfs.VfsLfs2.mkfs(chip, progsize=PAGE_BYTES)
        filesystem = vfs.VfsLfs2(chip, progsize=PAGE_BYTES)
        _copy(bundle, filesystem, "")
        tunnel.now_us = 0
    vfs.umount("/")
    vfs.mount(filesystem, "/")
    os.chdir("/")


def _copy(folder: str, filesystem: vfs.VfsLfs2, path: str) -> None:
    for name in sorted(os.listdir(folder)):
        if os.stat(f"{folder}/{name}")[0] & _FOLDER:
            filesystem.mkdir(f"{path}/{name}")
            _copy(f"{folder}/{name}", filesystem, f"{path}/{name}")
        else:
            with open(f"{folder}/{name}", "rb") as source, filesystem.open(f"{path}/{name}", "wb") as copy:
                copy.write(source.read())
