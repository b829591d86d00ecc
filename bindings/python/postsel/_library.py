"""The C library, by ctypes, which releases the GIL for each call. postsel.h describes its functions."""

import ctypes
import functools
import json
import queue
import threading
from collections.abc import Callable, Mapping
from ctypes import POINTER, c_char_p, c_int, c_int64, c_uint64, c_void_p
from pathlib import Path
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from ._errors import PostselError
from ._results import News

Floats = NDArray[np.float64]

_OK, _FORKED, _INTERNAL = 0, 6, 7
_GO_ON, _CANCEL = 0, 2

# The library puts this around the number of each row that a message names.
ROW_MARK = "\x1f"

# A signal that the system hands to another thread does not end the main thread's wait, so that thread wakes by itself to look.
_WAKE_SECONDS = 0.1


class Handle(c_uint64):
    """A handle that frees itself."""

    def __del__(self) -> None:
        if self.value:
            _library().postsel_free(self)

    def __reduce__(self) -> NoReturn:
        raise TypeError("this object lives in postsel's library, and cannot be pickled or copied; make it anew from its data")


class Bytes(ctypes.Structure):
    """Bytes from the library, which free themselves."""

    _fields_ = [("data", c_void_p), ("length", c_int64)]

    def __del__(self) -> None:
        if self.data:
            _library().postsel_free_bytes(self)

    def __bytes__(self) -> bytes:
        return ctypes.string_at(self.data, self.length)


class Matrix(ctypes.Structure):
    """An array of two dimensions, which it keeps alive. It is copied only if it is in neither C nor Fortran order."""

    _fields_ = [("data", c_void_p), ("rows", c_int64), ("columns", c_int64), ("row_stride", c_int64), ("column_stride", c_int64)]

    def __init__(self, values: Floats) -> None:
        rows, columns = values.shape
        row_stride, column_stride = (stride // values.itemsize for stride in values.strides)
        by_row = column_stride == 1 and row_stride >= columns
        by_column = row_stride == 1 and column_stride >= rows
        if not (values.flags.aligned and (by_row or by_column)):
            values = np.array(values, order="C")
            row_stride, column_stride = columns, 1
        self.values = values
        super().__init__(values.ctypes.data, rows, columns, row_stride, column_stride)


_Ask = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)


class Watch(ctypes.Structure):
    _fields_ = [("ask", _Ask), ("context", c_void_p)]


@functools.cache
def _library() -> ctypes.CDLL:
    """Loads the library at its first use, so that a process may fork until then."""
    library = ctypes.CDLL(str(Path(__file__).with_name("libpostsel.so")))
    handle, text, array, watch = c_uint64, c_char_p, c_void_p, POINTER(Watch)
    new_handle, new_bytes, matrix, texts = POINTER(Handle), POINTER(Bytes), POINTER(Matrix), POINTER(c_char_p)
    library.postsel_message.restype = text
    library.postsel_news.restype = text
    library.postsel_free.argtypes = [handle]
    library.postsel_free_bytes.argtypes = [new_bytes]
    library.postsel_problem_new.argtypes = [matrix, array, array, text, watch, new_handle]
    library.postsel_problem_score.argtypes = [handle, c_int64, array, array, watch, array, array]
    library.postsel_table_new.argtypes = [c_int64, new_handle]
    library.postsel_table_add_narrow_numbers.argtypes = [handle, texts, matrix, c_int64]
    library.postsel_table_add_long_numbers.argtypes = [handle, text, array, c_int64, texts]
    library.postsel_table_add_text.argtypes = [handle, text, array, c_int64, texts]
    library.postsel_table_add_dates.argtypes = [handle, text, array]
    library.postsel_select.argtypes = [handle, handle, text, watch, new_handle, new_bytes]
    library.postsel_average.argtypes = [handle, handle, text, watch, new_handle, new_bytes]
    library.postsel_check_options.argtypes = [text, new_bytes]
    library.postsel_plot.argtypes = [text, text, new_bytes]
    library.postsel_predict.argtypes = [handle, handle, text, watch, array, new_bytes]
    library.postsel_describe.argtypes = [handle, text, new_bytes]
    library.postsel_save.argtypes = [handle, new_bytes]
    library.postsel_load.argtypes = [text, c_int64, new_handle]
    return library


def call(name: str, *arguments: object) -> None:
    """Calls one of the library's functions, and raises its error."""
    status = getattr(_library(), "postsel_" + name)(*arguments)
    if status == _OK:
        return
    message = _library().postsel_message().decode(errors="replace")
    if status == _FORKED:
        raise RuntimeError(message + ", as joblib and multiprocessing.get_context('spawn') do")
    raise RuntimeError(message) if status == _INTERNAL else PostselError(message)


def interruptibly(work: Callable[[Watch | None], None], hear: Callable[[News], None] | None = None) -> None:
    """Does a call that takes a watch, and gives its news to `hear` on this thread. Ctrl-C cancels it, as does an error in `hear`.

    Only the main thread sees a signal, and only while it runs Python; and no exception can pass through the library. So the
    call is left to another thread, whose watch hands each question to this one and waits for the answer.
    """
    library = _library()
    if hear is None and threading.current_thread() is not threading.main_thread():
        work(None)
        return
    questions: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()  # the news, or None once the call has ended
    answers: queue.SimpleQueue[int] = queue.SimpleQueue()
    failures: list[BaseException] = []

    def ask(context: int | None, progress: int) -> int:
        questions.put(library.postsel_news())
        return answers.get()

    def run() -> None:
        try:
            work(Watch(_Ask(ask), None))
        except BaseException as failure:
            failures.append(failure)
        finally:
            questions.put(None)

    # The thread keeps alive all that the call reads, so after Ctrl-C it is safe to leave it while it winds down.
    thread = threading.Thread(target=run, name="postsel")
    try:
        thread.start()
        while (news := _next_of(questions)) is not None:
            if hear is not None:
                hear(json.loads(news))
            answers.put(_GO_ON)
    except Warning:  # a note that a filter has made an error, at which the job is waiting and ends at once
        answers.put(_CANCEL)
        thread.join()
        raise
    finally:
        answers.put(_CANCEL)  # the library asks no more after this answer
    if failures:
        raise failures.pop()


def _next_of(questions: queue.SimpleQueue[bytes | None]) -> bytes | None:
    while True:
        try:
            return questions.get(timeout=_WAKE_SECONDS)
        except queue.Empty:
            pass


def encoded(options: Mapping[str, object]) -> bytes:
    """Returns options as the library takes them. None stands for the default."""

    def plain(value: object) -> object:
        if isinstance(value, (np.generic, np.ndarray)):
            return value.tolist()
        raise TypeError(f"a parameter cannot be {value!r}")

    given = {name: value for name, value in options.items() if value is not None}
    return json.dumps({"dialect": "python", "row_mark": ROW_MARK, **given}, default=plain, allow_nan=False).encode()
