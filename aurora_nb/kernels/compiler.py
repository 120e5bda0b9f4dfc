"""The three kinds of kernel, which are compiled when first called, or loaded from the cache."""

import gc
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from importlib import import_module
from typing import Any, ClassVar, NoReturn, TypeVar, cast

from numba.core import config, serialize, sigutils, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from aurora_nb.base.errors import SettingsError
from aurora_nb.kernels import cache, linking

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: -inf is a valid log-probability, and results must not depend on how LLVM
# happened to order a sum. See `lanes` for how sums are vectorised all the same.
_FLAGS: dict[str, Any] = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}

_ADVICE = "To spare later runs this wait, set NUMBA_CACHE_DIR to a writable folder."
_said: set[str] = set()


def kernel(function: Function) -> Function:
    """Compile a kernel that may allocate arrays."""
    return _declare(function, _nrt=True, nogil=True)


def inner(function: Function) -> Function:
    """Compile a kernel that cannot allocate, and so pays for no reference counts."""
    return _declare(function, _nrt=False, nogil=True)


def inlined(function: Function) -> Function:
    """As :func:`inner`, for a kernel too short to be worth a call, or handing over the GIL."""
    return _declare(function, _nrt=False, forceinline=True)


def _declare(function: Function, **flags: Any) -> Function:
    if config.DISABLE_JIT:  # type: ignore[attr-defined]

        @wraps(function)
        def refuse(*arguments: Any) -> NoReturn:
            raise SettingsError("aurora-nb needs Numba's compiler; unset NUMBA_DISABLE_JIT")

        return cast(Function, refuse)
    declared = _Kernel(function, flags)
    if not flags["_nrt"]:  # Python seldom calls these, and its way in takes long to compile.
        declared.callee = _Kernel(function, flags | {"no_cpython_wrapper": True})
    return cast(Function, declared)


class _Kernel(CPUDispatcher):
    """A function's compiled forms. Other kernels call its ``callee`` in its place."""

    def __init__(self, function: Callable[..., Any], flags: dict[str, Any]) -> None:
        source_only = "forceinline" in flags and "no_cpython_wrapper" in flags
        pipeline = linking.ToSource if source_only else linking.ToMachineCode
        super().__init__(function, {}, _FLAGS | flags, pipeline_class=pipeline)
        self.callee = self
        # Elsewhere, the folder's name would not follow the source; nor does it follow a closure.
        ours = function.__module__.startswith(f"{__package__}.")
        if ours and not source_only and "<locals>" not in function.__qualname__:
            self._cache = _Store(self, flags)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.callee)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once for all integers, and not again for each constant."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    @global_compiler_lock
    def compile(self, sig: Any) -> Any:
        """Load or compile the kernel for these types."""
        if isinstance(self._cache, _Store):
            name = self._cache.name(sig, self.targetctx)
            if cache.read(name) is None:
                with _compiling(name):
                    return super().compile(sig)
        return super().compile(sig)


class _Store(NullCache):
    """Takes the place of Numba's cache for one kernel."""

    #: Every kernel that has a store, by its module, name and flags.
    kernels: ClassVar[dict[tuple[str, ...], _Kernel]] = {}
    #: By symbol, the key above and the argument types of each that is called at its address.
    published: ClassVar[dict[str, tuple[tuple[str, ...], Any]]] = {}

    def __init__(self, owner: _Kernel, flags: dict[str, Any]) -> None:
        self._key = owner.py_func.__module__, owner.py_func.__qualname__, str(flags)
        self.kernels[self._key] = owner

    def name(self, sig: Any, context: Any) -> str:
        """Return the name in the cache of the kernel for these types and this processor."""
        arguments = [str(kind) for kind in sigutils.normalize_signature(sig)[0]]
        return cache.digest(self._key, arguments, context.codegen().magic_tuple())

    def load_overload(self, sig: Any, context: Any) -> Any:
        rtsys.initialize(context)  # Numba would load its whole compiler here, in every run.
        name = self.name(sig, context)
        if (stored := cache.read(name)) is None:
            _announce()
            return None
        callees, large, reduced = pickle.loads(stored)
        for key, arguments in callees:  # First, since LLVM aborts at a symbol that it lacks.
            import_module(key[0])
            self.kernels[key].compile(arguments)
        result = CompileResult._rebuild(context, *reduced)
        if large:
            self._publish(name, result)
        return result

    def save_overload(self, sig: Any, result: Any) -> None:
        name = self.name(sig, result.target_context)
        called = sorted(linking.symbols_called(result) & self.published.keys())
        large = linking.is_large(result)
        if not result.library.has_dynamic_globals:  # Addresses that hold only in this process
            record = [self.published[symbol] for symbol in called], large, result._reduce()
            try:
                cache.write(name, serialize.dumps(record))
            except OSError as error:
                folder, cause = cache.writable_folder(), error.strerror or error
                _say("failure", f"warning: cannot keep the kernels in {folder}: {cause}. {_ADVICE}")
        if large:
            self._publish(name, result)

    def _publish(self, name: str, result: Any) -> None:
        linking.publish(result, symbol := f"aurora_nb_{name}")
        self.published[symbol] = self._key, result.signature.args


@contextmanager
def _compiling(name: str) -> Iterator[None]:
    """Let one process compile a kernel, and others, such as a batch's workers, use what it makes.

    A kernel waits only for those that it calls, so no two processes can wait for each other.
    """
    collecting = gc.isenabled()
    try:
        gc.disable()  # The compiler's many objects set it off again and again, to no avail.
        with cache.turn(name) as waited:
            if waited:  # The other process has said why.
                _said.add("wait")
            yield
    finally:
        if collecting:
            gc.enable()


def _announce() -> None:
    folder = cache.writable_folder()
    if folder is None:
        ending = f", with nowhere to keep them. {_ADVICE}"
    elif folder != cache.folders()[0]:
        ending = f" into {folder}, since NUMBA_CACHE_DIR cannot be written."
    else:
        ending = "; later runs reuse them."
    _say("wait", f"Compiling the numerical kernels{ending}")


def _say(topic: str, message: str) -> None:
    if topic not in _said and sys.stderr is not None:  # pythonw.exe has none.
        print(message, file=sys.stderr)
    _said.add(topic)
