"""Run by MicroPython: `put_files.py IMAGE FOLDER NAME...` copies files into a littlefs image."""

import sys

import vfs

BLOCK_BYTES = 4096


class Image:
    def __init__(self, file):
        self._file = file

    def readblocks(self, block, buffer, offset=0):
        self._file.seek(block * BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block, buffer, offset=0):
        self._file.seek(block * BLOCK_BYTES + offset)
        self._file.write(buffer)

    def ioctl(self, operation, block):
        if operation == 6:  # erase
            self.writeblocks(block, b"\xff" * BLOCK_BYTES)
        return {4: self._file.seek(0, 2) // BLOCK_BYTES, 5: BLOCK_BYTES}.get(operation, 0)


image, folder, *names = sys.argv[1:]
with open(image, "r+b") as file:
    flash = vfs.VfsLfs2(Image(file), progsize=256)
    for name in names:
        if name.endswith("/"):
            parent, _, last = name[:-1].rpartition("/")
            if last not in [entry[0] for entry in flash.ilistdir(parent)]:
                flash.mkdir(name[:-1])
            continue
        with open(folder + "/" + name, "rb") as source, flash.open(name, "wb") as copy:
            copy.write(source.read())
