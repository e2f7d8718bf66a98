"""What the step control of both engines reports."""

from typing import NamedTuple

# Where a checkpoint has it, if any step was split.
SPLITS = "hoomd_avm/splits"


class Splits(NamedTuple):
    """How often steps were taken in smaller parts."""

    # How many times each step is halved at present, and whether the last part was turned back.
    level: int = 0
    turned: int = 0
    # The steps that were split, and those among them for which the whole step was unstable.
    split: int = 0
    unstable: int = 0
    # Their parts, the tries that were given up for those, and the most halvings of any.
    parts: int = 0
    retaken: int = 0
    deepest: int = 0

    def described(self, steps: int) -> str:
        cause = f", {self.unstable:,} of them because the step was unstable" * bool(self.unstable)
        return (
            f"{self.split:,} of {steps:,} steps were split{cause}, into {self.parts:,} parts in "
            f"all. The smallest was 1/{2**self.deepest:,} of a step."
        )
