"""The kinds of kernel. Each is compiled when it is first needed, or loaded from the cache."""

import sys
from collections.abc import Callable
from functools import cache as once
from functools import wraps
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


def kernel(function: Function) -> Function:
    """Compile a kernel that Python calls. It lets other threads run meanwhile."""
    if _config.DISABLE_JIT:
        return cast(Function, wraps(function)(lambda *arguments: _refuse()))
    return cast(Function, _compiled(function, numba.njit, nogil=True))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call, which takes half the time of a kernel."""
    return register_jitable(**_FLAGS)(function)


def inlined(function: Function) -> Function:
    """As :func:`inner`, for a function too short to be worth a call."""
    return register_jitable(forceinline=True, **_FLAGS)(function)


@once  # This also keeps the machine code alive.
def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function that kernels call at its ``address``, through :func:`caller`."""
    return _refuse() if _config.DISABLE_JIT else _compiled(function, numba.cfunc, signature)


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


def _compiled(function: Callable[..., Any], decorator: Any, *signature: Any, **flags: Any) -> Any:
    # Numba takes its folder from this setting when it decorates, and other libraries use it too.
    folder, theirs = (
        function.__module__.startswith(cache.KEPT) and cache.folder(),
        _config.CACHE_DIR,
    )
    _config.CACHE_DIR = str(folder or theirs)
    try:
        return decorator(*signature, cache=bool(folder), **_FLAGS, **flags)(function)
    finally:
        _config.CACHE_DIR = theirs


def _refuse() -> NoReturn:
    raise SettingsError("aurora-nb needs Numba's compiler; unset NUMBA_DISABLE_JIT")


class Announcer(event.Listener):
    """Tells the user, once, why a first run is slow."""

    done = False

    def on_start(self, compiling: event.Event) -> None:
        function = compiling.data["dispatcher"].py_func
        if not Announcer.done and str(function.__module__).startswith(cache.KEPT):
            Announcer.done = True
            if sys.stderr is not None:  # pythonw.exe has none.
                print(cache.announcement(), file=sys.stderr)

    def on_end(self, compiling: event.Event) -> None:
        """Nothing to do."""


event.register("numba:compile", Announcer())
