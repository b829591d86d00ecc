"""The names by which the library knows the columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from ._data import Data


def _spelling(name: str) -> str:
    """Returns a name as the library spells it: with composed accents, and without spaces at its ends."""
    return unicodedata.normalize("NFC", name).strip()


def _key(name: str) -> str:
    """Returns one key for all the spellings that the library takes for the same name."""
    return _spelling(name).casefold()


def numbered(count: int) -> list[str]:
    """Returns x1, x2, ..., as the command names the columns of an array."""
    return [f"x{number}" for number in range(1, count + 1)]


def names_of(data: Data) -> list[str]:
    """Returns a frame's names, or else numbered ones.

    A name that only its spaces set apart gets quotes, which keep the spaces. pandas.get_dummies makes such names from the
    levels "south" and "south ".
    """
    columns = list(getattr(data, "columns", [None]))
    if not all(isinstance(name, str) for name in columns):
        return numbered(data.shape[1])
    spellings = [_spelling(name) for name in columns]
    uses = Counter(spellings)
    return [repr(name) if name != spelt and uses[spelt] > 1 else name for name, spelt in zip(columns, spellings)]


def as_known(name: str, names: Sequence[str]) -> str:
    """Returns a frame's own name for a column as names_of has it."""
    return repr(name) if name != _spelling(name) and repr(name) in names else name


def unused_name(values: object, usual: str, taken: Iterable[str]) -> str:
    """Returns the name of a series, or else the usual one, made unlike any that is taken."""
    name = getattr(values, "name", None)
    name = name if isinstance(name, str) and name.strip() else usual
    spellings = {_spelling(other) for other in taken}
    while _spelling(name) in spellings:
        name += "_"
    return name


def is_among(names: Iterable[str]) -> Callable[[str], bool]:
    """Returns a test of whether the library may take a name for one of these."""
    keys = {_key(name) for name in names}
    return lambda name: _key(name) in keys


def _texts_in(value: object) -> list[str]:
    """Returns the strings of an option, however deep in lists they are."""
    if isinstance(value, list):
        return [text for item in value for text in _texts_in(item)]
    return [value] if isinstance(value, str) else []


def may_be_read(name: str, options: Mapping[str, object]) -> bool:
    """Reports whether a job with these options may read a column. Where that is in doubt, it may."""
    if is_among(_texts_in(options.get("cluster")))(name):
        return True
    if is_among(_texts_in(options.get("exclude")))(name):
        return False
    formula = options.get("formula")
    if isinstance(formula, str) and formula:
        has_all_columns = re.search(r"(?<![\w.])\.(?![\w.])", formula) is not None
        return has_all_columns or _key(name) in _key(formula)
    if "models" in options and not options.get("quadratic"):
        return any(_key(name) in _key(column) for column in _texts_in(options["models"]))
    return True
