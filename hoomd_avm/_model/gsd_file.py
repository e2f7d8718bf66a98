"""The chunks of a GSD file in the HOOMD schema, and the ids and fields among them."""

import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from types import SimpleNamespace
from typing import Any

import gsd.fl
import numpy as np

from .._base.types import Integers
from .fields import RULES, VALUES, Field, from_log
from .lineage import lineage

NEWEST_LAYOUT = 2


@contextmanager
def damage_in(path: Path, place: str = "") -> Iterator[None]:
    """Name the file in whatever a broken chunk, or one of the wrong shape, gives rise to."""
    try:
        with np.errstate(over="raise", invalid="raise"):
            yield
    except ValueError as error:
        if str(error).startswith(str(path)):
            raise
        raise ValueError(f"{path}{place}: {error}") from None
    except (RuntimeError, OSError, LookupError, TypeError, ArithmeticError, MemoryError) as error:
        raise ValueError(f"{path}{place} is damaged or cannot be read: {error}") from None


def _is_on_full_tmpfs(path: Path) -> bool:
    """Too full to fill the file's holes."""
    file, disk, mounts = path.stat(), os.statvfs(path), Path("/proc/self/mountinfo")
    if file.st_size - 512 * file.st_blocks <= disk.f_bavail * disk.f_frsize or not mounts.exists():
        return False
    device = f" {os.major(file.st_dev)}:{os.minor(file.st_dev)} "
    lines = mounts.read_text(errors="replace").splitlines()
    return any(device in line and " - tmpfs " in line for line in lines)


def open_to_read(path: Path, opener: Callable[[str, str], Any] = gsd.fl.open) -> Any:
    """gsd maps its index into memory, and a full tmpfs answers a hole in that with SIGBUS."""
    if sys.platform != "linux" or not _is_on_full_tmpfs(path):
        return opener(str(path), "r")
    # Some builds of Python have no files in memory.
    has_memfd = hasattr(os, "memfd_create")
    spare = os.fdopen(os.memfd_create("gsd"), "wb") if has_memfd else TemporaryFile()  # noqa: SIM115
    with spare as copy, path.open("rb") as file:
        shutil.copyfileobj(file, copy)
        copy.flush()
        return opener(f"/proc/self/fd/{copy.fileno()}", "r")


class GsdFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.file = open_to_read(path)
        except RuntimeError as error:
            raise ValueError(f"{path} is damaged or is not a GSD file: {error}") from None
        if self.file.schema != "hoomd":
            raise ValueError(
                f"{path} has the GSD schema {self.file.schema!r}. Only 'hoomd' can be read."
            )
        self.count = self.file.nframes
        if not self.count:
            raise ValueError(f"{path} holds no frames.")
        version = self.logged(0, "format_version")
        if version is not None and version > NEWEST_LAYOUT:
            raise ValueError(
                f"{path} has format version {version:g}, and this hoomd-avm reads up to "
                f"{NEWEST_LAYOUT}. Upgrade hoomd-avm."
            )
        self.is_ours = version is not None
        names = self.file.find_matching_chunk_names(f"log/{VALUES}")
        self.field_names = [name.removeprefix(f"log/{VALUES}") for name in names]

    def own(self, index: int, name: str) -> Any:
        return self.file.read_chunk(index, name) if self.file.chunk_exists(index, name) else None

    def chunk(self, index: int, name: str, default: Any = None) -> Any:
        """A chunk that a frame lacks is the first frame's, or else has its default."""
        for source in (index, 0):
            if (values := self.own(source, name)) is not None:
                return values
        return default

    def per_particle(self, index: int, name: str, count: int, default: Any = None) -> Any:
        values = self.chunk(index, name)
        return values if values is not None and len(values) == count else default

    def logged(self, index: int, key: str) -> float | None:
        values = self.chunk(index, f"log/hoomd_avm/{key}")
        return None if values is None else float(values[0])

    def step(self, index: int) -> int:
        return int(self.chunk(index, "configuration/step", [0])[0])

    def identities(self, index: int, count: int) -> tuple[Integers, Integers] | None:
        ids = self.per_particle(index, "log/particles/hoomd_avm/id", count)
        if ids is not None:
            unknown = np.full(count, -1)
            return ids, self.per_particle(index, "log/particles/hoomd_avm/parent", count, unknown)
        inertia = self.per_particle(index, "particles/moment_inertia", count)
        if inertia is None or not (inertia[:, :2] < 0).any(axis=1).all():
            return None
        return lineage(SimpleNamespace(particles=SimpleNamespace(moment_inertia=inertia)))

    def size(self, index: int) -> int:
        return int(self.chunk(index, "particles/N", [0])[0])


def stored_fields(path: str | os.PathLike[str], index: int) -> tuple[Integers, dict[str, Field]]:
    """A frame's ids, and its fields as a simulation takes them up again."""
    if not (path := Path(path)).is_file():
        raise ValueError(f"{path} does not exist.")
    with damage_in(path):
        reader = GsdFile(path)
        if not -reader.count <= index < reader.count:
            raise ValueError(f"it has {reader.count} frames, and no frame {index}.")
        index %= reader.count
        keys = [prefix + name for name in reader.field_names for prefix in (VALUES, RULES)]
        log = {
            key: found for key in keys if (found := reader.chunk(index, f"log/{key}")) is not None
        }
        fields = from_log(log, reader.size(index))
        identities = reader.identities(index, reader.size(index))
        if not fields or identities is None:
            raise ValueError("it holds no fields to go on from.")
    return identities[0], fields
