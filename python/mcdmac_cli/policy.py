"""Loads a user's rules for each node, and says where one of them went wrong."""

import codecs
import gc
import io
import os
import sys
import weakref
from collections.abc import Mapping
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from . import _core
from .output import note
from .rules import RULES, NodeRules, cause_of, line_of, must_propagate

_MOST_BYTES = 64 << 20
_MODULE_NAME = "mcdmac_policy"
_LIBRARY_MAGIC = b"\x7fELF"


class PolicyError(RuntimeError):
    """A policy raised an exception or gave a wrong answer, and the run has stopped."""


def _flush_files(module: ModuleType) -> None:
    """Those that its variables lead to. The collector may close a file before its buffer, which
    loses what was written."""
    seen, waiting = {id(vars(module))}, list(vars(module).values())
    while waiting:
        each = waiting.pop()
        if id(each) in seen or isinstance(each, ModuleType):
            continue
        seen.add(id(each))
        if isinstance(each, io.IOBase):
            try:
                each.flush()
            except ValueError:  # it is closed
                pass
            except OSError as error:
                note(f"{getattr(each, 'name', 'a file of the policy')}: {error.strerror}")
        elif not isinstance(each, (type, FunctionType)) or each.__module__ == _MODULE_NAME:
            waiting.extend(filter(gc.is_tracked, gc.get_referents(each)))


class Policy:
    """From a file's name, a class, or an object or a dictionary that holds the rules.

    Each node runs its own copy of a file, or has its own instance of a class.
    """

    def __init__(self, source: Any, where: str = "") -> None:
        """`where` stands for the file and line in messages."""
        self._source, self._where = source, where
        self._path = os.fsdecode(source) if isinstance(source, (str, bytes, os.PathLike)) else None
        self._code: CodeType | None = None
        self._has_warned = False
        self._errors: list[BaseException] = []
        self.content = b""
        if self._path is not None:
            self._read(self._path)
        elif isinstance(source, Mapping):
            if unknown := set(source) - set(RULES):
                raise ValueError(f"{unknown.pop()!r} is no rule; use {', '.join(RULES)}")
            self._source = SimpleNamespace(**source)
        elif not any(hasattr(source, rule) for rule in RULES):
            raise ValueError(f"the policy {source!r} has none of {', '.join(RULES)}; give a single "
                             "function as {'allocate': function}")

    def _read(self, path: str) -> None:
        if not path:
            raise ValueError("a policy needs the name of a file")
        try:
            with open(path, "rb") as file:
                self.content = file.read(_MOST_BYTES + 1)
        except OSError as error:
            raise ValueError(f"{path}: {error.strerror}") from None
        if self.content.startswith(_LIBRARY_MAGIC):
            return
        if len(self.content) > _MOST_BYTES:
            raise ValueError(f"{path}: a policy file may hold {_MOST_BYTES >> 20} MiB")
        is_wide = self.content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            source: str | bytes = self.content.decode("utf-16") if is_wide else self.content
            self._code = compile(source, path, "exec", dont_inherit=True)
        except SyntaxError as error:
            line = f":{error.lineno}" if error.lineno else ""
            raise ValueError(f"{path}{line}: {type(error).__name__}: {error.msg}") from None
        except ValueError as error:
            raise ValueError(f"{path}: this is not Python source: {error}") from None
        # Last, so that the file's neighbours hide no library.
        if (folder := os.path.dirname(os.path.abspath(path))) not in sys.path:
            sys.path.append(folder)

    def apply(self, scenario: _core.Scenario) -> _core.Scenario:
        if self._path is not None:
            _core.add_input(scenario, self._path)
        if self._path is not None and self._code is None:
            _core.use_library(scenario, self._path)
        else:
            _core.use_rules(scenario, self._rules_for)
        return scenario

    def apply_to_settings(self, settings: Any) -> Any:
        return _core.settings_of(self.apply(_core.scenario_of(settings)))

    def last_exception(self) -> BaseException | None:
        return self._errors[-1] if self._errors else None

    def _instance(self) -> object:
        if self._code is None:
            return self._source() if isinstance(self._source, type) else self._source
        module = ModuleType(_MODULE_NAME)
        module.__file__ = os.path.abspath(self._code.co_filename)
        sys.modules[_MODULE_NAME] = module  # dataclasses look for it there
        try:
            exec(self._code, vars(module))
        finally:
            sys.modules.pop(_MODULE_NAME, None)
        return module

    def _rules_for(self, node: int) -> NodeRules | bytes:
        try:
            holder = self._instance()
            rules = NodeRules(holder, self._path, self._where, self._errors)
        except BaseException as error:
            if must_propagate(error):
                raise
            message = f"{line_of(error, self._path) or self._path or 'policy'}: {cause_of(error)}"
            return message.encode(errors="backslashreplace")
        if self._code is not None and isinstance(holder, ModuleType):
            weakref.finalize(rules, _flush_files, holder)
        if not any(hasattr(holder, rule) for rule in RULES) and not self._has_warned:
            self._has_warned = True
            note(f"{self._path or 'the policy'} defines none of {', '.join(RULES)}, so the "
                 "built-in rules serve")
        return rules


def with_policy(scenario: _core.Scenario, path: str | None) -> _core.Scenario:
    return scenario if path is None else Policy(path).apply(scenario)
