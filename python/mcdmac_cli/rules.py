"""Calls one node's Python rules for the MAC, and brings their answers into plain form."""

import dis
import inspect
import numbers
import os
import reprlib
import threading
import traceback
from collections.abc import Callable, Mapping, Sequence
from typing import Any

Question = dict[str, Any]

_PACKAGE = os.path.dirname(__file__) + os.sep


class _WrongAnswer(Exception):
    pass


def _number(value: object, what: str) -> float:
    if type(value) is float:
        return value
    value = value.tolist() if hasattr(value, "tolist") else value  # as numpy.where() gives
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            pass
    raise _WrongAnswer(f"{what} must be a number, not {reprlib.repr(value)}")


def _for_each_channel(values: Any, what: str) -> Sequence[Any]:
    values = values.tolist() if hasattr(values, "tolist") else values
    if not isinstance(values, (list, tuple)):
        raise _WrongAnswer(f"{what} must be a list with an entry for each channel, not "
                           f"{reprlib.repr(values)}")
    return values


def _allocation(answer: object) -> list[tuple[float, float]]:
    if not isinstance(answer, Mapping) or "channels" not in answer:
        raise _WrongAnswer("the answer must be a dictionary with 'channels', not "
                           f"{reprlib.repr(answer)}")
    uses = []
    for index, use in enumerate(_for_each_channel(answer["channels"], "'channels'")):
        if not isinstance(use, (dict, Mapping)) or "rate_bps" not in use or "power" not in use:
            raise _WrongAnswer(f"channel {index} must be a dictionary with 'rate_bps' and 'power', "
                               f"not {reprlib.repr(use)}")
        uses.append((_number(use["rate_bps"], f"channel {index}'s rate_bps"),
                     _number(use["power"], f"channel {index}'s power")))
    return uses


def _verdicts(answer: object) -> list[bool]:
    verdicts = _for_each_channel(answer, "the answer")
    for index, verdict in enumerate(verdicts):
        if hasattr(verdict, "__len__") or verdict not in (True, False):
            raise _WrongAnswer(f"channel {index} must be True (busy) or False, not "
                               f"{reprlib.repr(verdict)}")
    return [bool(verdict) for verdict in verdicts]


RULES: dict[str, Callable[[object], object]] = {
    "allocate": _allocation,
    "sense": _verdicts,
    "backoff": lambda answer: _number(answer, "the answer"),
}


def must_propagate(error: BaseException) -> bool:
    """Ctrl-C is no fault of the policy's."""
    return (isinstance(error, KeyboardInterrupt) and
            threading.current_thread() is threading.main_thread())


def cause_of(error: BaseException) -> str:
    if os.environ.get("MCDMAC_TRACEBACK"):
        traceback.print_exception(error)
    if isinstance(error, _WrongAnswer):
        return str(error)
    text = " ".join(str(error).split())
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def line_of(error: BaseException, path: str | None) -> str:
    """The innermost line of the user's file, which without a path is the first that we called."""
    lines = [(frame.f_code.co_filename, line)
             for frame, line in traceback.walk_tb(error.__traceback__)
             if not frame.f_code.co_filename.startswith(_PACKAGE)]
    own = [(file, line) for file, line in lines if file == path]
    own = own or [(file, line) for file, line in lines if file == lines[0][0]]
    return "{}:{}".format(*own[-1]) if own else ""


def _answering_line(function: Callable[[Question], object]) -> str:
    """Of its `return` if it has only one, and otherwise of its `def`."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code is None:
        return ""
    line_at = {offset: line for start, end, line in code.co_lines() for offset in range(start, end)}
    returns = {line_at[step.offset] for step in dis.get_instructions(code)
               if step.opname in ("RETURN_VALUE", "RETURN_CONST")}
    return f"{code.co_filename}:{returns.pop() if len(returns) == 1 else code.co_firstlineno}"


class NodeRules:
    """A rule that fails returns the cause, as bytes, and adds its exception to `errors`."""

    def __init__(self, holder: object, path: str | None, where: str,
                 errors: list[BaseException]) -> None:
        self._holder, self._path, self._where, self._errors = holder, path, where, errors
        self._raised_at = ""
        for rule in RULES:
            if (function := getattr(holder, rule, None)) is not None and not callable(function):
                raise _WrongAnswer(f"{rule} must be a function, not {reprlib.repr(function)}")

    def guarded(self, rule: str) -> Callable[[Question], object] | None:
        function: Any = getattr(self._holder, rule, None)
        plain = RULES[rule]
        if function is None:
            return None

        def ask(question: Question) -> object:
            try:
                return plain(function(question))
            except BaseException as error:
                if must_propagate(error):
                    raise
                if not isinstance(error, _WrongAnswer):
                    self._errors[:] = [error]
                    self._raised_at = line_of(error, self._path)
                return cause_of(error).encode(errors="backslashreplace")
        return ask

    def locate(self, rule: str) -> bytes:
        where = (self._where or self._raised_at or _answering_line(getattr(self._holder, rule)) or
                 self._path or "the policy")
        return where.encode(errors="backslashreplace")
