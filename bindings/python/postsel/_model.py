"""A model as its stored bytes, which pickle and which the command reads."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ._library import Bytes, Floats, Handle, Watch, call, encoded, interruptibly
from ._news import Reporter
from ._results import Description, Note
from ._table import Table


def response_named(options: Mapping[str, object]) -> str:
    """Checks a job's options, and returns the response that they name, or ""."""
    result = Bytes()
    call("check_options", encoded(options), result)
    response: str = json.loads(bytes(result))["response"]
    return response


@dataclass(frozen=True)
class Model:
    stored: bytes
    description: Description

    @staticmethod
    def fit(job: str, table: Table, options: Mapping[str, object], reporter: Reporter) -> tuple["Model", bytes]:
        """Runs "select" or "average", and also returns its JSON."""
        handle, result, stored, text = Handle(), Bytes(), Bytes(), encoded(options)
        with reporter, table.row_names.in_errors():
            interruptibly(lambda watch: call(job, table.handle, 0, text, watch, handle, result), reporter.hear)
        call("save", handle, stored)
        return Model(bytes(stored), _describe(handle)), bytes(result)

    @staticmethod
    def load(stored: bytes) -> "Model":
        return Model(stored, _describe(_open(stored)))

    def predict(self, table: Table, options: Mapping[str, object], reporter: Reporter) -> tuple[Floats, list[Note]]:
        """Returns the fit and its limits for each row, and the notes."""
        handle, result, text = _open(self.stored), Bytes(), encoded(options)
        predictions = np.empty((table.rows, 4))

        def predict(watch: Watch | None) -> None:
            call("predict", handle, table.handle, text, watch, predictions.ctypes.data, result)

        with reporter, table.row_names.in_errors():
            interruptibly(predict, reporter.hear if reporter.shows_progress else None)
        notes: list[Note] = json.loads(bytes(result))["notes"]
        table.row_names.in_notes(notes)
        return predictions[:, :3], notes


def _open(stored: bytes) -> Handle:
    handle = Handle()
    call("load", stored, len(stored), handle)
    return handle


def _describe(handle: Handle) -> Description:
    result = Bytes()
    call("describe", handle, None, result)
    description: Description = json.loads(bytes(result))
    return description
