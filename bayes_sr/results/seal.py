"""A checksum of a whole HDF5 file, on a line after its end, where no NetCDF reader looks.

It is checked before HDF5 parses anything, since damage can make HDF5 hang. A program that edits
or copies the content drops the line, so its file opens as one that never had a checksum.
"""

import hashlib

MARK = b"\nbayes-sr sha256 "
LENGTH = len(MARK) + 65
# Where each version of HDF5's superblock gives the length of the file.
END_AT = {0: 40, 1: 44, 2: 28, 3: 28}


class Damaged(ValueError):
    """The message completes "the file is damaged: ..."."""


def seal_of(content: bytes | memoryview) -> bytes:
    return MARK + hashlib.sha256(content).hexdigest().encode() + b"\n"


def is_sealed(file: bytes) -> bool:
    """Whether it has a checksum. Raises `Damaged` if that is wrong, or has been wiped out."""
    at = END_AT.get(file[8]) if len(file) > 8 else None
    stated = None if at is None else int.from_bytes(file[at : at + 8], "little")
    if not file[-LENGTH:].startswith(MARK) and stated != len(file) - LENGTH:
        return False
    if file[-LENGTH:] != seal_of(memoryview(file)[:-LENGTH]):
        raise Damaged("it does not match its checksum")
    return True
