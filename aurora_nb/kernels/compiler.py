"""The kinds of kernel. Each is compiled when it is first needed, or loaded from the cache."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache as once
from functools import partial, wraps
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic, register_jitable

from aurora_nb.base.errors import SettingsError
from aurora_nb.kernels import cache

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: -inf is a valid log-probability, and results must not depend on how LLVM
# happened to order a sum. See `lanes` for how sums are vectorised all the same.
_FLAGS: dict[str, Any] = {"error_model": "numpy"}
_config: Any = numba.config
#: What this process has told the user about compiling. It says each thing once.
said: set[str] = set()
#: Each is called whenever a kernel is compiled that the cache will keep.
listeners: list[Callable[[], None]] = []


def kernel(function: Function) -> Function:
    """Compile a kernel that Python calls. It lets other threads run meanwhile."""
    if _config.DISABLE_JIT:
        return cast(Function, wraps(function)(lambda *arguments: _refuse()))
    folder = cache.folder_for(function)
    dispatcher = _decorated(function, partial(numba.njit, nogil=True), folder)
    compile_for = dispatcher.compile

    def guarded(types: Any) -> Any:
        # If only the writing failed, the second call finds the kernel in memory.
        return _compiled(folder, partial(compile_for, types), partial(compile_for, types))

    dispatcher.compile = guarded
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, which takes half the time of a kernel."""
    return register_jitable(**_FLAGS)(function)


def inlined(function: Function) -> Function:
    """As :func:`inner`, for a function too short to be worth a call."""
    return register_jitable(forceinline=True, **_FLAGS)(function)


@once  # This also keeps the machine code alive.
def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function that kernels call at its ``address``, through :func:`caller`."""
    if _config.DISABLE_JIT:
        _refuse()
    make = partial(_decorated, function, partial(numba.cfunc, signature))
    if not function.__module__.startswith(cache.KEPT):  # The cache would not notice a change in it.
        return make(None)
    folder = cache.folder_for(function)
    return _compiled(folder, partial(make, folder), partial(make, None))


def caller(signature: Any) -> Any:
    """Return ``call(address, arguments)``, with which a kernel calls a :func:`callback`."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        result, *parts = map(context.get_value_type, (signature.return_type, *signature.args))
        function = builder.inttoptr(values[0], ir.FunctionType(result, parts).as_pointer())
        return builder.call(
            function, [builder.extract_value(values[1], k) for k in range(len(parts))]
        )

    def call(_: Any, address: Any, arguments: Any) -> Any:
        return signature.return_type(numba.int64, numba.types.Tuple(signature.args)), generate

    return intrinsic(call)


@intrinsic
def _uncounted(_: Any, given: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        def stripped(kind: Any, value: Any) -> Any:
            if isinstance(kind, numba.types.Array):
                array = context.make_array(kind)(context, builder, value)
                array.meminfo = array.meminfo.type(None)
                return array._getvalue()  # As Numba's guide to extensions shows
            parts: Any = kind if isinstance(kind, numba.types.BaseTuple) else ()
            for k, part in enumerate(parts):
                without = stripped(part, builder.extract_value(value, k))
                value = builder.insert_value(value, without, k)
            return value

        return stripped(given, values[0])

    return given(given), generate


#: In a kernel, returns a tuple of its arguments whose arrays have no reference counts. Counting
#: each row and each call would take a fifth of the sampler's time. The caller keeps the arrays
#: alive, so this is only for arguments, and never for what the kernel allocates or returns.
uncounted: Any = _uncounted


def _decorated(function: Callable[..., Any], decorator: Any, folder: Path | None) -> Any:
    # Numba takes its folder from this setting when it decorates, and other libraries use it too.
    theirs = _config.CACHE_DIR
    _config.CACHE_DIR = str(folder or theirs)
    try:
        return decorator(cache=bool(folder), **_FLAGS)(function)
    finally:
        _config.CACHE_DIR = theirs


def _compiled(folder: Path | None, kept: Callable[[], Any], unkept: Callable[[], Any]) -> Any:
    """Load or compile something with ``kept``; or with ``unkept``, if its folder fails."""
    with event.install_listener("numba:compile", _Announcer(folder)):
        try:
            with cache.checked(folder) if folder else nullcontext():
                return kept()
        except OSError as error:
            cause = error.strerror or error
            _say("failure", f"warning: cannot keep the kernels: {cause}. {cache.ADVICE}")
            return unkept()


def _refuse() -> NoReturn:
    raise SettingsError("aurora-nb needs Numba's compiler; unset NUMBA_DISABLE_JIT")


class _Announcer(event.Listener):
    """Tells the user why a first run is slow."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def on_start(self, compiling: event.Event) -> None:
        _say("wait", cache.announcement(self._folder))
        for listener in listeners:
            listener()

    def on_end(self, compiling: event.Event) -> None:
        """Nothing to do."""


def _say(topic: str, message: str) -> None:
    if topic not in said and sys.stderr is not None:  # pythonw.exe has none.
        print(message, file=sys.stderr)
    said.add(topic)
