"""The `kernel` and `helper` decorators: compiled by Numba and cached, or interpreted without it."""

import hashlib
import os
import pickle
import re
import stat
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, overload

__all__ = ["ANY_ORDER", "BOUNDS_CHECKED", "COMPILED", "helper", "kernel", "on_first_compile"]

Function = TypeVar("Function", bound=Callable[..., Any])

try:
    import numba
    from numba.core import event, serialize
    from numba.extending import register_jitable
except Exception as error:  # A Numba that does not match numpy or LLVM fails in many ways.
    COMPILED = BOUNDS_CHECKED = False
    warnings.warn(
        f"Numba cannot be imported ({error}), so the solver runs interpreted, hundreds of times "
        "slower. Get it with `pip install numba` or `sudo apt install python3-numba`.",
        RuntimeWarning,
        stacklevel=2,
    )
else:
    _config: Any = numba.config
    COMPILED, BOUNDS_CHECKED = not _config.DISABLE_JIT, bool(_config.BOUNDSCHECK)

# Lets a loop's sums be taken in any order, so that it vectorises. Kernels that it calls keep
# their own order of operations, because `fastmath` is never left to be inherited.
ANY_ORDER = {"reassoc", "contract", "nnan", "nsz"}

_DEFAULT_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": False,
    "no_cfunc_wrapper": True,
}
_HELPER_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"nnan", "nsz"},  # Makes min and max one instruction each, and rounds as before.
    "forceinline": True,
    "_nrt": False,
}
_SOLVER_IMPORT = re.compile(rb"^from sharecam_ros\.solver\.([\w.]+) import", re.MULTILINE)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function on first call, releasing the GIL. Options go to `numba.njit`.

    Kernels and constants from other files must be imported as
    `from sharecam_ros.solver.<module> import <name>`, so that the cache follows those files.
    """
    if function is None:
        return partial(kernel, **options)
    if not COMPILED:
        return function
    # Numba checks only a kernel's own file and ignores the bounds-check setting, but it names
    # cache entries after the function. With this suffix it never finds a stale one.
    checked = "_checked" if BOUNDS_CHECKED else ""
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename))}{checked}"
    options = {**_DEFAULT_OPTIONS, **options}
    dispatcher = numba.njit(**options)(function)
    _enable_caching(dispatcher)
    with suppress(AttributeError):  # There is nowhere to cache.
        dispatcher._cache._cache_file = _CheckedFiles(dispatcher._cache._cache_file)
    return dispatcher


@overload
def helper(function: Function, /) -> Function: ...
@overload
def helper(**options: Any) -> Callable[[Function], Function]: ...
def helper(function: Any = None, /, **options: Any) -> Any:
    """A part of a kernel, compiled into its caller. It may not allocate, and never sees a NaN.

    It counts no references to arrays, which would cost more than many helpers' own work.
    """
    if function is None:
        return partial(helper, **options)
    if not COMPILED:
        return function
    return register_jitable(**{**_HELPER_OPTIONS, **options})(function)


@contextmanager
def on_first_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Within the block, call back once if a kernel is about to be compiled rather than loaded."""
    if not COMPILED:
        yield
        return
    pending = [callback]

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            # Numba also compiles small helpers of its own while it loads from the cache.
            if pending and started.data["dispatcher"].py_func.__module__.startswith(__package__):
                pending.pop()()

        def on_end(self, ended: Any) -> None:
            """Only the start matters."""

    with event.install_listener("numba:compile", Listener()):
        yield


class _CheckedFiles:
    """Numba's cache files of one kernel, where damage or a full disk is only a miss.

    Each entry has a checksum, because damaged machine code would load, and then crash.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # Unpickling a damaged file can raise anything.
            digest, data = self._files.load(key)
            if hashlib.sha256(data).digest() == digest:
                return pickle.loads(data)
        return None

    def save(self, key: Any, entry: Any) -> None:
        data = serialize.dumps(entry)
        for _ in range(2):
            with suppress(Exception):
                self._files.save(key, (hashlib.sha256(data).digest(), data))
                return
            with suppress(OSError):
                self.flush()  # Saving reads the index, which may be what is damaged.


@cache
def _fingerprint(source: Path) -> str:
    """A digest of a file and of every solver module that it imports, directly or not."""
    digest = hashlib.sha256()
    files = [source]
    for file in files:  # The list grows as imports are found.
        with suppress(OSError):
            text = file.read_bytes()
            digest.update(text)
            for module in _SOLVER_IMPORT.findall(text):
                imported = Path(__file__).parent / f"{module.decode().replace('.', '/')}.py"
                if imported not in files:
                    files.append(imported)
    return digest.hexdigest()[:10]


def _enable_caching(dispatcher: Any) -> None:
    """Cache where Numba would, else in a private temporary folder, else not at all."""
    with suppress(RuntimeError):  # Neither the source's folder nor the user's cache is writable.
        dispatcher.enable_caching()
        return
    configured = _config.CACHE_DIR
    try:
        with suppress(RuntimeError, OSError):
            _config.CACHE_DIR = str(_private_folder())
            dispatcher.enable_caching()
    finally:
        _config.CACHE_DIR = configured


def _private_folder() -> Path:
    folder = Path(tempfile.gettempdir()) / f"sharecam_ros-kernels-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # The cache is code that gets run, so nobody else may have been able to write it.
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise PermissionError(f"{folder} is not private")
    return folder
