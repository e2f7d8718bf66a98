"""The steps of the analysis as scikit-learn estimators. A sample is one frame."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClusterMixin, TransformerMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from .._types import Floats, Integers
from ..io import Frame
from ._from_frames import frame_interface
from ._from_images import image_interface
from ._grouping import group
from ._interface import Interface
from ._matrix import by_dimension, distance_matrix, in_parallel, joint_distance
from ._persistence import betti_curve, persistence
from ._series import silent
from ._slices import slice_profile

__all__ = ["BettiCurves", "Distances", "Groups", "Interfaces", "Persistence", "SliceProfiles"]


class _Stateless(TransformerMixin, BaseEstimator):
    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True


class _Objects(_Stateless):
    """Its output is no table, so it stays as it is in a pipeline that is asked for DataFrames."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(auto_wrap_output_keys=None, **options)

    def set_output(self, *, transform: Any = None) -> Self:
        return self


def _names(names: Iterable[str]) -> NDArray[np.object_]:
    return np.array(list(names), dtype=object)


class Interfaces(_Objects):
    """From `Frame`s or images to `Interface`s. The images' options are `tda.image_interface`'s."""

    def __init__(
        self,
        populations: dict[str, list[str]] | None = None,
        kind: str | None = None,
        pixel_size: float = 1.0,
        spacing: float | None = None,
        *,
        roi: Sequence[int] | None = None,
        smoothing: float | None = None,
        least_area: float | None = None,
        channels: Sequence[int] | None = None,
        threshold: float | None = None,
        invert: bool = False,
        whole_image: bool = False,
        jobs: int | None = None,
    ) -> None:
        self.populations, self.kind = populations, kind
        self.pixel_size, self.spacing = pixel_size, spacing
        self.roi, self.smoothing, self.least_area = roi, smoothing, least_area
        self.channels, self.threshold, self.invert = channels, threshold, invert
        self.whole_image, self.jobs = whole_image, jobs

    def transform(self, X: Sequence[Any]) -> list[Interface]:
        options = self.get_params()
        populations, spacing, jobs = map(options.pop, ("populations", "spacing", "jobs"))

        def work(sample: Any) -> Interface:
            if isinstance(sample, Frame):
                found = frame_interface(sample, populations)
            else:
                found = image_interface(sample, **options)
            return found if spacing is None else found.resampled(spacing)

        return in_parallel(work, list(X), jobs, silent, "")

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        return _names(["interface"])


class Persistence(_Objects):
    """From `Interface`s or point clouds to (h0, h1), with lasting bars ended at `r_max`."""

    def __init__(
        self,
        r_max: float = 45.0,
        steps: int | None = None,
        complex: str = "rips",
        jobs: int | None = None,
    ) -> None:
        self.r_max, self.steps, self.complex, self.jobs = r_max, steps, complex, jobs

    def transform(self, X: Sequence[Any]) -> list[tuple[Floats, ...]]:
        def work(sample: Any) -> tuple[Floats, ...]:
            compute: Any = Interface.persistence if isinstance(sample, Interface) else persistence
            diagrams = compute(sample, self.r_max, steps=self.steps, complex=self.complex)
            return tuple(by_dimension(diagrams, self.r_max))

        return in_parallel(work, list(X), self.jobs, silent, "")

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        return _names(["h0", "h1"])


class BettiCurves(TransformerMixin, BaseEstimator):
    """From diagrams to each dimension's Betti numbers at `samples` radii within the bars fitted."""

    def __init__(self, samples: int = 50) -> None:
        self.samples = samples

    def fit(self, X: Sequence[Any], y: Any = None) -> Self:
        bars = np.vstack([diagram for sample in X for diagram in by_dimension(sample, None)])
        last = bars[np.isfinite(bars)].max(initial=0)
        self.radii_ = (np.arange(self.samples) + 0.5) * last / self.samples
        self.dimensions_ = len(by_dimension(next(iter(X)), None))
        return self

    def transform(self, X: Sequence[Any]) -> Integers:
        check_is_fitted(self)
        rows = ([betti_curve(d, self.radii_) for d in by_dimension(sample, None)] for sample in X)
        return np.array([np.concatenate(row) for row in rows])

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        check_is_fitted(self)
        return _names(f"b{k}_r{r:g}" for k in range(self.dimensions_) for r in self.radii_)


class Distances(TransformerMixin, BaseEstimator):
    """From diagrams to their distances from those fitted, for `metric="precomputed"`."""

    def __init__(
        self, order: float = math.inf, internal_p: float = math.inf, jobs: int | None = None
    ) -> None:
        self.order, self.internal_p, self.jobs = order, internal_p, jobs

    def fit(self, X: Sequence[Any], y: Any = None) -> Self:
        self.diagrams_ = [by_dimension(sample, None) for sample in X]
        return self

    def fit_transform(self, X: Sequence[Any], y: Any = None, **_: Any) -> Floats:
        return distance_matrix(self.fit(X).diagrams_, self.order, self.internal_p, jobs=self.jobs)

    def transform(self, X: Sequence[Any]) -> Floats:
        check_is_fitted(self)

        def row(sample: Any) -> list[float]:
            own = by_dimension(sample, None)
            return [joint_distance(own, d, self.order, self.internal_p) for d in self.diagrams_]

        return np.array(in_parallel(row, list(X), self.jobs, silent, ""))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        check_is_fitted(self)
        return _names(f"distance_to_{k}" for k in range(len(self.diagrams_)))


class SliceProfiles(_Stateless):
    """From masks or `Interface`s of one shape to b0 on each line; `scale` is in their pixels."""

    def __init__(self, scale: float = 3.0, axis: str = "x") -> None:
        self.scale, self.axis = scale, axis

    def fit(self, X: Sequence[Any], y: Any = None) -> Self:
        self.lines_ = self.transform(list(X)[:1]).shape[-1]
        return self

    def transform(self, X: Sequence[Any]) -> Integers:
        profiles = [slice_profile(_mask(sample), self.scale, axis=self.axis) for sample in X]
        if len(set(map(len, profiles))) > 1:
            raise ValueError("the masks must have one shape.")
        return np.array(profiles)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        if not hasattr(self, "lines_"):
            raise NotFittedError("fit it first: the masks say how many lines there are.")
        return _names(f"b0_{self.axis}{line}" for line in range(self.lines_))


def _mask(sample: Any) -> Any:
    if not isinstance(sample, Interface):
        return sample
    if sample.raster is None:
        raise ValueError("an interface of points alone has no mask to slice.")
    return sample.raster.mask


class Groups(ClusterMixin, BaseEstimator):
    """From a square matrix of distances to `labels_`, as `tda.group` gives them."""

    def __init__(
        self,
        linkage: str = "ward",
        inconsistency: float | None = None,
        height: float | None = None,
        count: int | None = None,
    ) -> None:
        self.linkage, self.inconsistency = linkage, inconsistency
        self.height, self.count = height, count

    def fit(self, X: Floats, y: Any = None) -> Self:
        self.grouping_ = group(X, **self.get_params())
        self.labels_ = self.grouping_.labels
        return self
