"""One measured number, with the project's targets for it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    label: str
    value: float | None  # None where it cannot be measured on this machine
    unit: str
    at_least: tuple[float | None, ...] = ()  # the target or None, then perhaps a further aim
    at_most: tuple[float | None, ...] = ()

    def verdict(self) -> str:
        if self.value is None:
            return "not measured"
        met = [None if limit is None else self.value >= limit for limit in self.at_least]
        met += [None if limit is None else self.value <= limit for limit in self.at_most]
        target, aim, *_ = *met, None, None
        if target is False:
            return "MISSED"
        if aim is None:
            return "met" if target else ""
        return "aim met" if aim else "met, aim missed" if target else "aim missed"

    def as_json(self) -> dict[str, object]:
        return {**asdict(self), "verdict": self.verdict()}


def scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def table(figures: Sequence[Figure], heading: bool = False) -> str:
    rows = [("", "measured", "", "target", "aim", "")] if heading else []
    for figure in figures:
        limits = ["" if limit is None else f">= {limit:g}" for limit in figure.at_least]
        limits += ["" if limit is None else f"<= {limit:g}" for limit in figure.at_most]
        target, aim, *_ = *limits, "", ""
        rows.append((figure.label, _number(figure.value), figure.unit, target, aim,
                     figure.verdict()))
    return "\n".join("  {:44} {:>8} {:11} {:>7} {:>7}  {}".format(*row).rstrip() for row in rows)
