"""Compressed files, and zip and tar archives. They are unpacked in memory and within the limit."""

from __future__ import annotations

import importlib
import io
import re
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats.reading import AmbiguousMatrix, Reading, blaming_the_file, listed, quoted, skipped

Fetch = Callable[[int], bytes]  # returns at most so many bytes from the start of one file
Load = Callable[[str | None], Reading]  # reads one file or sheet, given a choice within it

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}  # by module
_LITTER = re.compile(r"(?:^|/)(?:__MACOSX/|\._|\.DS_Store$)")
_MAX_TRIED = 20  # among more files than this, the user names the one to read


def decompressed(data: bytes, check_start: Callable[[bytes], None], most: int = 0) -> bytes:
    """Unpack `data` if it is compressed, once `check_start` has passed the first megabyte.

    With `most`, only that many bytes are unpacked.
    """
    module = next((name for signature, name in _COMPRESSIONS.items() if re.match(signature, data)), None)
    if module is None:
        return data
    open_stream = importlib.import_module(module).open
    with blaming_the_file(f"{module} file", "it does not unpack"), open_stream(io.BytesIO(data)) as stream:
        if most:
            return stream.read(most)
        check_start(stream.read(limits.MEGABYTE))
        # The declared size is not to be trusted, so count what comes out before keeping any.
        while stream.read(limits.MEGABYTE):
            limits.check_unpacked_size(stream.tell())
        size = stream.tell()
        stream.seek(0)
        return stream.read(size)


def zip_files(data: bytes) -> dict[str, Fetch]:
    limits.check_variable_count(data.count(b"PK\1\2"))  # the entries of the zip directory
    with blaming_the_file("zip file", "its directory cannot be read"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_unpacked_size(sum(info.file_size for info in archive.infolist()))
    return {
        info.filename: partial(_unzip, archive, info)
        for info in archive.infolist()
        if not info.filename.endswith("/") and not _LITTER.search(info.filename)
    }


def _unzip(archive: zipfile.ZipFile, info: zipfile.ZipInfo, size: int) -> bytes:
    # The other methods unpack without bound, however little is asked for.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise MatrixError("The zip file uses an unusual compression; zip it again with the default one.")
    if info.flag_bits & 1:
        raise MatrixError("The zip file has a password; unpack it and give the matrix file inside.")
    with blaming_the_file("zip file", "it does not unpack"), archive.open(info) as member:
        return member.read(min(size, info.file_size + 1))


def tar_files(data: bytes) -> dict[str, Fetch]:
    def fetch(info: tarfile.TarInfo, size: int) -> bytes:
        return data[info.offset_data : info.offset_data + min(size, info.size)]

    files: dict[str, Fetch] = {}
    with (
        blaming_the_file("tar archive", "its list of files cannot be read"),
        tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive,
    ):
        for count, info in enumerate(archive, 1):
            limits.check_variable_count(count)
            if info.isfile() and not info.issparse() and not _LITTER.search(info.name):
                files[info.name.removeprefix("./")] = partial(fetch, info)
    return files


def choose_part(parts: dict[str, Load], wanted: str | None, noun: str) -> Reading:
    """Read one file of an archive or one sheet of a workbook. `wanted` is "part" or "part:choice"."""
    if not parts:
        raise MatrixError(f"The input holds no {noun} with anything in it; give one that holds a matrix.")
    name, choice = _split(wanted, parts)
    name = name or _only_candidate(parts, noun)
    try:
        reading = parts[name](choice)
    except AmbiguousMatrix as doubt:
        raise AmbiguousMatrix(str(doubt), [f"{name}:{choice}" for choice in doubt.choices]) from None
    except MatrixError as refusal:
        raise MatrixError(f"In the {noun} {quoted(name)}: {refusal}") from None
    offers = tuple(offer._replace(choice=f"{name}:{offer.choice}") for offer in reading.offers)
    others = [other for other in parts if other != name]
    return replace(reading, offers=offers).noting(f"Read the {noun} {quoted(name)}.", *skipped(others))


def _split(wanted: str | None, parts: dict[str, Load]) -> tuple[str | None, str | None]:
    """The part that `wanted` names, if any, and the choice within the part."""
    if wanted is None or wanted in parts:
        return wanted, None
    for name in parts:
        if wanted.startswith(f"{name}:"):
            return name, wanted.removeprefix(f"{name}:")
    return None, wanted


def _only_candidate(parts: dict[str, Load], noun: str) -> str:
    # SuiteSparse keeps the matrix in name/name.mtx, beside right-hand sides and coordinates.
    main = [name for name in parts if _is_named_after_its_folder(name)]
    names = main if len(main) == 1 else list(parts)
    if 1 < len(names) <= _MAX_TRIED:
        names = _with_a_matrix(parts, noun)
    if len(names) > 1:
        raise AmbiguousMatrix(f"There are {len(names):,} {noun}s ({listed(names)}); choose one.", names)
    return names[0]


def _is_named_after_its_folder(name: str) -> bool:
    path = PurePosixPath(name)
    return path.stem == path.parent.name and path.suffix in (".mtx", ".rb")


def _with_a_matrix(parts: dict[str, Load], noun: str) -> list[str]:
    names, refusals = [], []
    for name, load in parts.items():
        try:
            load(None)
        except AmbiguousMatrix:
            pass  # it is asked once this part is chosen
        except MatrixError as refusal:
            refusals.append(f"In {quoted(name)}: {refusal}")
            continue
        names.append(name)
    if not names:
        raise MatrixError(f"No {noun} holds a matrix that can be read. {' '.join(refusals[:3])}")
    return names
