"""Estimators in scikit-learn's style."""

import json
import os
import tempfile
from collections.abc import Mapping
from ctypes import byref, c_char_p, c_size_t, c_void_p
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ._library import Array, Handle, LowLearnerError, call, copy_array, fit_options
from ._prototypes import Order
from ._samples import Data, Samples, features_handle, is_list_of_tables, matrix, numbers_of, per_sample
from ._watching import watched

_OPTIONS = {name: details for name, details in fit_options().items() if name != "method"}


def _text(value: Any) -> str:
    """An option's value as the library reads it. A list is joined by commas, and an empty one is `none`."""
    return ",".join(map(str, value)) or "none" if isinstance(value, list | tuple | np.ndarray) else str(value)


def _with_history(values: Array, table: Any, delays: int) -> Array:
    """Appends to each row the `delays` rows before it, the latest first. `table` is where the values come from.

    The first row of a trajectory, and the first after a gap, stands in for those before it.
    """
    parts = np.column_stack([numbers_of(table, "walkers", len(values)), numbers_of(table, "stretches", len(values))])
    labels = np.unique(parts, axis=0, return_inverse=True)[1].ravel()
    earlier = np.empty((len(values), delays + 1), np.intp)
    for label in np.unique(labels):
        rows = np.flatnonzero(labels == label)
        earlier[rows] = rows[np.maximum(np.arange(len(rows))[:, None] - np.arange(delays + 1), 0)]
    return values[earlier].reshape(len(values), -1)


class Estimator:
    """Learns CVs. Options are the keywords of the PLUMED action in lower case, such as `dim=2`.

    `Estimator(method="stke")` takes any method by its name; the subclasses each have theirs.
    `periods` maps the names or positions of periodic features to their periods. After a fit, `info_` holds what
    `lowlearner info --json` prints, and `landmark_rows_`, `landmark_log_weights_` and `stationary_` have an entry for
    each landmark.
    """

    method: ClassVar[str | None] = None

    def __init_subclass__(cls) -> None:
        """Adds the general description and the list of options to the docstring of each subclass."""
        lines = [f"{name} (default {default}): {text}" for name, (default, text) in _OPTIONS.items()]
        cls.__doc__ = "\n\n".join([cls.__doc__ or "", Estimator.__doc__ or "", "\n".join(lines)])

    def __init__(self, periods: Mapping[Any, float] | None = None, **options: Any) -> None:
        self._parameters: dict[str, Any] = {}
        self._model: Handle | None = None
        self.set_params(periods=periods, **options)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return dict(self._parameters)

    def set_params(self, **parameters: Any) -> Self:
        # This only checks them, so that a wrong option is refused at once.
        self._options(parameters)
        self._parameters |= parameters
        return self

    def _options(self, parameters: Mapping[str, Any]) -> Handle:
        """The parameters as the library's options. It refuses those that are unknown, out of range or not for a fit."""
        options = Handle("options", "new")
        for name, value in parameters.items():
            if name != "periods" and value is not None:
                call("options_set", options, name, _text(value))
                if name not in _OPTIONS and not (name == "method" and self.method is None):
                    raise LowLearnerError(f"{name} is no option of {type(self).__name__}; leave it out")
        if self.method is not None:
            call("options_set", options, "method", self.method)
        return options

    def fit(
        self,
        X: Data,
        y: None = None,
        *,
        log_weights: ArrayLike | None = None,
        walkers: ArrayLike | None = None,
        previous: "Estimator | None" = None,
    ) -> Self:
        """`log_weights` is the bias over kT. `walkers` names the trajectory of each row, unless `X` is a list of them.

        The CVs start from, and are aligned with, those of `previous`.
        """
        samples = Samples.of(X, self._parameters["periods"], walkers)
        weights = None if log_weights is None else per_sample(log_weights, samples.lengths, "log_weights")
        options, start = self._options(self._parameters), previous._fitted() if previous else None
        data = features_handle(samples.periods), len(samples.values), samples.values, weights
        times = None if samples.times is None else samples.times.ctypes.data
        order = Order(samples.walkers.ctypes.data, samples.stretches.ctypes.data, times)
        return self._adopt(watched(lambda: Handle("model", "fit_ordered", options, *data, byref(order), start)))

    def _adopt(self, model: Handle) -> Self:
        """Takes a model of the library as this estimator's, and fills the attributes that describe it."""
        self._model = model
        self.info_: dict[str, Any] = json.loads(call("model_describe", model, outputs=(c_char_p,))[0])
        features = self.info_["features"]
        # With delays, the model's features are those of a sample and then a copy for each earlier sample.
        self.feature_names_in_ = np.array(features[: len(features) // (self.info_["delays"] + 1)], dtype=object)
        self.n_features_in_ = len(self.feature_names_in_)
        count, rows, weights, stationary = call("model_landmarks", model, outputs=(c_size_t, *[c_void_p] * 3))
        self.landmark_rows_ = copy_array(rows, (count,), c_size_t).astype(np.intp)
        self.landmark_log_weights_: Array = copy_array(weights, (count,))
        self.stationary_: Array = copy_array(stationary, (count,))
        return self

    def _fitted(self) -> Handle:
        if self._model is None:
            raise LowLearnerError("there is no model yet; call fit or load first")
        return self._model

    def _evaluate(self, data: Any, with_jacobians: bool) -> Array:
        """The CVs of the data, or else their Jacobians."""
        if is_list_of_tables(data):
            return np.concatenate([self._evaluate(table, with_jacobians) for table in data])
        evaluator = Handle("evaluator", "new", self._fitted())
        (values, names), features = matrix(data), list(self.feature_names_in_)
        # A model that was fitted to unnamed columns calls them x0, x1 and so on, and takes columns in their order.
        if names and features != [f"x{index}" for index in range(len(features))]:
            if missing := [name for name in features if name not in names]:
                raise LowLearnerError(f"the data has no column {missing[0]!r}; the model takes {', '.join(features)}")
            values = np.ascontiguousarray(values[:, [names.index(name) for name in features]])
        if delays := self.info_["delays"]:
            if with_jacobians:
                raise LowLearnerError("a model with delays depends on earlier samples, so it has no Jacobian")
            values = _with_history(values, data, delays)
        cvs = np.empty((len(values), self.info_["dim"]))
        jacobians = np.empty((*cvs.shape, len(features))) if with_jacobians else None
        call("evaluator_evaluate", evaluator, *values.shape, values, cvs, jacobians)
        return cvs if jacobians is None else jacobians

    def transform(self, X: Data) -> Array:
        """The CVs, as samples x CVs. Named columns are picked by name, and others are taken in order."""
        return self._evaluate(X, with_jacobians=False)

    def jacobian(self, X: Data) -> Array:
        """The derivatives, as samples x CVs x features, with the features in the order of `feature_names_in_`."""
        return self._evaluate(X, with_jacobians=True)

    def fit_transform(self, X: Data, y: None = None, **arguments: Any) -> Array:
        return self.fit(X, y, **arguments).transform(X)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file that the command and the PLUMED action read."""
        call("model_save", self._fitted(), os.fspath(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        estimator = load(path)
        if not isinstance(estimator, cls):
            raise LowLearnerError(f"{path} holds a {type(estimator).__name__}; read it with lowlearner.load")
        return estimator

    def plumed_input(self, path: str | os.PathLike[str]) -> str:
        """PLUMED lines that run metadynamics on this model once it is saved as `path`."""
        self._fitted()
        return str(self.info_["plumed_input"]).replace("MODEL=ll.model", f"MODEL={path}")

    def __repr__(self) -> str:
        given = [f"{name}={value!r}" for name, value in self._parameters.items() if value is not None]
        return f"{type(self).__name__}({', '.join(given)})"

    def __getstate__(self) -> tuple[dict[str, Any], bytes | None]:
        """For pickle: the parameters, and the bytes of the model's file if there is a model."""
        if self._model is None:
            return self._parameters, None
        with tempfile.TemporaryDirectory() as folder:
            self.save(Path(folder, "model"))
            return self._parameters, Path(folder, "model").read_bytes()

    def __setstate__(self, state: tuple[dict[str, Any], bytes | None]) -> None:
        self._parameters, self._model = dict(state[0]), None
        if state[1] is not None:
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "model").write_bytes(state[1])
                self._adopt(Handle("model", "load", os.path.join(folder, "model")))

    def __sklearn_tags__(self) -> Any:
        """Only scikit-learn calls this, so the package does not depend on it."""
        from sklearn.utils import Tags, TargetTags, TransformerTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False), transformer_tags=TransformerTags())


class DiffusionMap(Estimator):
    """The reweighted diffusion map."""

    method = "DMAP"

    @property
    def eigenvalues_(self) -> Array:
        """In descending order, the trivial 1 first."""
        return np.array(self.info_["eigenvalues"])


class MRSE(Estimator):
    """Multiscale reweighted stochastic embedding."""

    method = "MRSE"


class StKE(Estimator):
    """Stochastic kinetic embedding."""

    method = "STKE"


def load(path: str | os.PathLike[str]) -> Estimator:
    """Reads a model of any method, with the options that it was fitted with. A run gives its newest."""
    model = Handle("model", "load", os.fspath(path))
    info = json.loads(call("model_describe", model, outputs=(c_char_p,))[0])
    kinds: dict[str | None, type[Estimator]] = {kind.method: kind for kind in (DiffusionMap, MRSE, StKE)}
    kind = kinds.get(info["method"], Estimator)
    if kind is not Estimator:
        del info["options"]["method"]
    count = len(info["features"]) // (info["delays"] + 1)
    periods = {name: period for name, period in zip(info["features"][:count], info["periods"], strict=False) if period}
    return kind(periods=periods or None, **info["options"])._adopt(model)
