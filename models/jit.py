"""Just-in-time compilation of the few loops that NumPy cannot do quickly, with a disk cache.

The loops allocate nothing, so they go without numba's reference counting, which would take most of
their time and double the time to compile them. They release the GIL, so threads run them at once.

numba's own cache is not used, for three reasons. It writes inside the installed package, where it
outlives an uninstall. It watches only the file of the outermost loop, so it can serve old code.
And a damaged cache file raises an error. Here a loop's cache key covers the source of its own
module, of the modules directly in `queueplan.models`, and of the subpackages there that its module
is in or imports from. A loop may use functions and constants of those alone.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from .stopwatch import WORKING_TIME

# An index that cannot be negative spares numba a test, which can halve the time of a loop.
unsigned: Any = np.uint64

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def compiled(function: _Function) -> _Function:
    """Compile a loop that is called from Python, and keep its machine code for later runs."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = _MachineCodeCache(function)
    return cast(_Function, dispatcher)


def inner(function: _Function) -> _Function:
    """Compile a loop that is called only from other compiled code."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@inner
def random_below(seed: Any, count: int) -> int:
    """Return a random integer below `count`, and advance Park and Miller's `seed[0]`."""
    seed[0] = seed[0] * 48271 % 2147483647
    return int(seed[0] * count >> 31)


class _PauseWhileCompiling(event.Listener):  # type: ignore[misc]
    """Keeps compiling out of the time limits. numba compiles on one thread at a time."""

    def on_start(self, _: Any) -> None:
        """Stop the clock of the time limits."""
        WORKING_TIME.pause()

    def on_end(self, _: Any) -> None:
        """Start the clock again, whether or not the loop compiled."""
        WORKING_TIME.resume()


event.register("numba:compile", _PauseWhileCompiling())


class _MachineCodeCache(NullCache):  # type: ignore[misc]
    """A cache of one loop's machine code in the user's cache folder, in files with a checksum.

    Any fault in the cache counts as a miss: the loop is then compiled again.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        # The sources are read now, as an upgrade may replace them while this process runs.
        self._sources = _source_digest(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled loop for these argument types, or None if it is not cached."""
        # Loading needs only the runtime. `context.refresh` would import the whole compiler.
        rtsys.initialize(context)
        with contextlib.suppress(Exception):
            content = self._file(signature, context).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(payload).digest():
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, _: Any, result: Any) -> None:
        """Write the compiled loop in one step, so that no other process reads half of it."""
        with contextlib.suppress(Exception):
            file = self._file(result.signature.args, result.target_context)
            payload = dumps(result._reduce())
            file.parent.mkdir(parents=True, exist_ok=True)
            temporary = file.with_suffix(f".{uuid.uuid4().hex}")
            try:
                temporary.write_bytes(hashlib.sha256(payload).digest() + payload)
                temporary.replace(file)
            finally:
                temporary.unlink(missing_ok=True)

    def _file(self, signature: Any, context: Any) -> Path:
        """Return the file for this source, these argument types, these versions and this CPU."""
        if self._sources is None:
            raise FileNotFoundError("A loop without source files is not cached.")
        versions = (sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
        key = (self._sources, tuple(map(str, signature)), versions, context.codegen().magic_tuple())
        folder = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir(
            "queueplan", appauthor=False
        )
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:32]
        return Path(folder, f"{self._function.__name__}-{digest}.bin")


def _source_digest(function: Callable[..., Any]) -> str | None:
    """Hash every source file that the loop may depend on; return None if one cannot be read."""
    digest = hashlib.sha256(f"{function.__module__}.{function.__qualname__}".encode())
    try:
        for file in _source_files(Path(inspect.getfile(function))):
            digest.update(file.read_bytes())
    except OSError:
        return None
    return digest.hexdigest()


def _source_files(module: Path) -> list[Path]:
    """Return a module, the shared files of the models, and the subpackages that it may use."""
    models = Path(__file__).parent
    imports = re.findall(r"^(?:from|import) .*", module.read_text("utf-8"), re.MULTILINE)
    named = {module.parent.name, *re.findall(r"\w+", " ".join(imports))}
    used = [file for file in models.glob("*/*.py") if file.parent.name in named]
    return [module, *sorted([*models.glob("*.py"), *used])]
