"""Agreement among the MPI ranks of one simulation."""

import io
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Ranks:
    """Every method is collective. The default is a single process."""

    # Joins every rank's bytes.
    concatenate: Callable[[bytes], bytes] | None = None
    is_root: bool = True

    def pool(self, item: Any) -> list[Any]:
        """Every rank's item, the root's first. For small ones only."""
        if self.concatenate is None:
            return [item]
        joined = self.concatenate(pickle.dumps(item))
        stream, items = io.BytesIO(joined), []
        while stream.tell() < len(joined):
            items.append(pickle.load(stream))
        return items

    def largest(self, value: int) -> int:
        return int(max(self.pool(value)))

    def on_root(self, work: Callable[[], Result]) -> Result | None:
        """Its result on the root rank. If it raises, all ranks do, and none is left waiting."""
        try:
            result = work() if self.is_root else None
        except Exception as error:
            self.pool(_portable(error))
            raise
        if (fault := self.pool(None)[0]) is not None:
            raise fault
        return result


def _portable(error: Exception) -> Exception:
    try:
        copy: Exception = pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(str(error))
    return copy
