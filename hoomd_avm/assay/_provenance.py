"""What decides a run beside its assay: rules, fields, the version and the engine."""

import hashlib
import json
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..io._text import read_text

# Comments, since an assay file holds no code and a key would change the names of a sweep's runs.
RULES_NOTE = "# Its run also had these rules, each with its period: "
FIELDS_NOTE = "# Its run also had these fields, each with a checksum of its start: "
MAKER_NOTE, UNRECORDED = "# Run by ", "an earlier hoomd-avm"


def _notes(path: Path, start: str) -> list[str]:
    lines = read_text(path, errors="replace").splitlines()
    return [line.removeprefix(start) for line in lines if line.startswith(start)]


def warn_of_missing_rules(
    source: object, has_rules: bool = False, has_fields: bool = False
) -> None:
    """If the source is the assay file of a run that had rules or fields."""
    if not (isinstance(source, str | os.PathLike) and Path(source).is_file()):
        return
    kinds = ("rules", RULES_NOTE, has_rules), ("fields", FIELDS_NOTE, has_fields)
    for kind, start, is_given in kinds:
        for listed in [] if is_given else _notes(Path(source), start):
            warnings.warn(
                f"{source} is of a run with the {kind} {listed}, which it does not hold. To repeat "
                "that run, give them again from Python.",
                stacklevel=3,
            )


def digest(content: Any) -> str:
    def plain(value: Any) -> Any:
        return np.asarray(value).tolist()

    return hashlib.sha256(json.dumps(content, default=plain).encode()).hexdigest()[:16]


def makers(path: Path, earlier: list[str], engine: str) -> list[str]:
    """The versions and engines that have worked in a folder, with this one last."""
    now = f"hoomd-avm {__version__} with the {engine} engine"
    if earlier[-1:] == [now]:
        return earlier
    if earlier:
        warnings.warn(
            f"{path} was run by {earlier[-1]}, and goes on by {now}. The cells may take other "
            "paths than if it had not changed.",
            stacklevel=2,
        )
    return [*earlier, now]


def provenance(
    file: Path,
    is_resumed: bool,
    rules: Sequence[tuple[str, int]],
    fields: Mapping[str, Any],
    engine: str,
) -> str:
    """The comments that head a run's assay file, which a resumed run reads its past from."""
    begun = [json.dumps({name: digest(value) for name, value in fields.items()})] * bool(fields)
    earlier: list[str] = []
    if is_resumed:
        earlier = _notes(file, MAKER_NOTE) or [UNRECORDED]
        given, begun = begun, _notes(file, FIELDS_NOTE)
        if earlier[0] != UNRECORDED and given and given != begun:
            warnings.warn(
                f"{file.parent} goes on with the fields that it has, and not with those given, "
                "which differ from the ones that it began with.",
                stacklevel=2,
            )
    lines = [RULES_NOTE + json.dumps(rules)] * bool(rules) + [FIELDS_NOTE + text for text in begun]
    lines += [MAKER_NOTE + name for name in makers(file.parent, earlier, engine)]
    return "".join(f"{line}\n" for line in lines)
