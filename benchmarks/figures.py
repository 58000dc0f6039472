"""One line of a benchmark's table."""

from __future__ import annotations

from dataclasses import dataclass

HEADER = "| problem | measured | target | ratio | proven gap | peak memory | met |\n|---|---|---|---|---|---|---|"


@dataclass(frozen=True)
class Figure:
    """`ratio` is measured over target time, so below 1 is fast enough. The gap has to be reached too."""

    problem: str
    seconds: float
    target_s: float | None = None
    gap: float | None = None
    target_gap: float | None = None
    megabytes: float | None = None
    target_mb: float | None = None
    remark: str = ""

    @property
    def met(self) -> bool:
        pairs = ((self.seconds, self.target_s), (self.gap, self.target_gap), (self.megabytes, self.target_mb))
        return all(target is None or (value is not None and value <= target) for value, target in pairs)

    def __str__(self) -> str:
        targets = [
            self.target_gap and f"{100 * self.target_gap:g}%",
            self.target_s and f"{self.target_s:.3g} s",
            self.target_mb and f"{self.target_mb:,.0f} MB",
        ]
        cells = (
            self.problem,
            f"{self.seconds:.{2 if self.seconds < 10 else 1}f} s" + (f" ({self.remark})" if self.remark else ""),
            ", ".join(target for target in targets if target),
            f"{self.seconds / self.target_s:.2f}" if self.target_s else "",
            "" if self.gap is None else f"{self.gap:.3%}",
            "" if self.megabytes is None else f"{self.megabytes:,.0f} MB",
            ("yes" if self.met else "NO") if self.target_s else "",
        )
        return f"| {' | '.join(cells)} |"
