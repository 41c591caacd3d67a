"""The one error and the two warnings that users meet."""

import difflib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

EXTRAS = {"dask": '"dask[distributed]"', "gis": "pyogrio", "spectra": "wavespectra"}

_is_silenced = ContextVar("is_silenced", default=False)


class InputError(ValueError):
    """Input was refused. The message gives the cause and the remedy."""


class AccuracyWarning(UserWarning):
    """A result may be further than `tol` from the model's exact solution."""


class ModelWarning(UserWarning):
    """The model that is solved may not be the structure or the sea that was meant."""


def warn(message: str, category: type[Warning], doubts: Mapping[str, float] | None = None) -> None:
    """Warn at the first line outside this package, which is the one that the user can change.

    `doubts` gives the size of each cause that it tells of, if other results may warn of the same; see `Heard`.
    """
    if _is_silenced.get():
        return
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warning = category(message)
    vars(warning)["doubts"] = doubts or {}
    warnings.warn(warning, stacklevel=level)


class Heard:
    """The `texts` of a run's warnings, which are read together. None need say what another has said as strongly."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._doubts: dict[str, float] = {}

    def news_in(self, warning: Warning) -> str | None:
        """Its text, unless that tells nothing more."""
        text, doubts = " ".join(str(warning).split()), vars(warning).get("doubts", {})
        worse = {cause: size for cause, size in doubts.items() if size > self._doubts.get(cause, 0)}
        if text in self.texts or (doubts and not worse):
            return None
        self._doubts |= worse
        self.texts.append(text)
        return text


@contextmanager
def silenced() -> Iterator[None]:
    """Hold back our own warnings, in this thread alone. The process's filters are left as they are."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one and all that do."""
    names = {str(each).casefold(): str(each) for each in known}
    if not names:
        return InputError(f"Unknown {kind} {name!r}: there are no {kind}s to choose from.")
    nearest = difflib.get_close_matches(str(name).casefold(), names, n=1, cutoff=0.5)
    hint = f" Did you mean {names[nearest[0]]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Known: {', '.join(map(repr, names.values()))}.")


def missing_extra(what: str, extra: str) -> InputError:
    """The error for a feature whose optional packages are not installed."""
    return InputError(
        f"{what} needs the extra '{extra}'. In fehydro's source folder, run: pip install \".[{extra}]\" (or, anywhere: "
        f"pip install {EXTRAS[extra]})."
    )
