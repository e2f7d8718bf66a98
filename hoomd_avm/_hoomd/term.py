"""The base of the forces that C++ declares as terms."""

from typing import Any, ClassVar

from .guest import Ours
from .operation import (
    attach_partner,
    exempt_edge,
    hoomd,
    native,
    require_type_parameters,
    system_of,
)
from .roster import roster_of
from .tessellation import UsesTessellation, register_edge_types


class Term(Ours, hoomd.md.force.Force):
    """A direct subclass has the name of its C++ term, and declares the same parameters."""

    _term: ClassVar[str]
    # What the rim and the walls get, unless the user says otherwise.
    _inert: ClassVar[dict[str, float]] = {}
    _needs_rim: ClassVar[bool] = False
    _is_random: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if Term in cls.__bases__:
            cls._term = cls.__name__

    def _attach_hook(self) -> None:
        system, has_cells = system_of(self), isinstance(self, UsesTessellation)
        if self._needs_rim:
            self._require_rim_type()
        if self._inert:
            owner = self.tessellation if has_cells else self
            exempt_edge(self, owner, **self._inert)
            register_edge_types(self, owner)
        require_type_parameters(self)
        if self._is_random:
            self._simulation._warn_if_seed_unset()
        cells = attach_partner(self, "tessellation") if has_cells else None
        self._cpp_obj = native(self, self._term, system, roster_of(self._simulation), cells)
