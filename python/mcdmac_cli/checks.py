"""One line of what `doctor` finds."""

from dataclasses import dataclass


@dataclass
class Check:
    name: str
    status: str  # "ok", "note" (some uses will not work) or "failed"
    detail: str


def check(name: str, good: bool, detail: str, otherwise: str, status: str = "failed") -> Check:
    return Check(name, "ok", detail) if good else Check(name, status, otherwise)
