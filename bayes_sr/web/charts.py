"""Small charts as SVG paths. Matplotlib would take half of the time that a change may take."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

TOP, BOTTOM, RIGHT = 10, 44, 30


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    style: str = ",.10g"  # of its ticks. With none, it has no ticks
    most: int = 6

    @property
    def span(self) -> float:
        return self.high - self.low or 1.0

    @property
    def ticks(self) -> dict[float, str]:
        if not self.style:
            return {}
        power = 10.0 ** math.floor(math.log10(self.span / self.most))
        step = next(power * n for n in (1, 2, 5, 10) if power * n * self.most >= self.span * 0.999)
        step = max(step, 1) if self.style == ".0f" else step
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return {count * step: self._text(count * step) for count in counts}

    def _text(self, value: float) -> str:
        if abs(value) >= 1e5 and self.high >= 2e6:
            return f"{value / 1e6:,.6g} M"
        return format(value, self.style)


@dataclass(frozen=True)
class Mark:
    path: str
    look: str  # classes of app.css: a kind of mark, then a colour
    label: str


@dataclass
class Chart:
    title: str
    alt: str
    across: Axis
    up: Axis
    width: int = 460
    height: int = 240
    marks: list[Mark] = field(default_factory=list)

    @property
    def box(self) -> tuple[int, int, int, int]:
        """Left, top, right and bottom."""
        widest = max(map(len, self.up.ticks.values()), default=0)
        left = 16 + 7 * widest + 18 * bool(self.up.label)
        return left, TOP, self.width - RIGHT, self.height - BOTTOM

    def x(self, values: ArrayLike) -> np.ndarray:
        left, _, right, _ = self.box
        return _scaled(values, self.across, left, right)

    def y(self, values: ArrayLike) -> np.ndarray:
        _, top, _, bottom = self.box
        return _scaled(values, self.up, bottom, top)

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "") -> None:
        """Broken where a value is missing."""
        points = self._points(x, y)
        steps = zip(["", *points], points, strict=False)
        path = "".join(f"{'L' if last else 'M'}{point}" for last, point in steps if point)
        self._add(path, f"line {colour}", label)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "") -> None:
        path = "".join(f"M{point}h0" for point in self._points(x, y) if point)
        self._add(path, f"dots {colour}", label)

    def band(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, label: str = ""
    ) -> None:
        x, low, high = np.broadcast_arrays(x, low, high)
        points = filter(None, self._points(x, high) + self._points(x, low)[::-1])
        self._add(f"M{'L'.join(points)}Z", f"band {colour}", label)

    def uprights(self, x: ArrayLike, colour: str, label: str = "", height: float = 1) -> None:
        """Lines from the foot, up a share of the chart."""
        _, top, _, bottom = self.box
        places = self.x(np.atleast_1d(x))
        rise = height * (bottom - top)
        path = "".join(f"M{at:.1f} {bottom}v-{rise:.0f}" for at in places[np.isfinite(places)])
        self._add(path, f"line {colour}", label)

    def _add(self, path: str, look: str, label: str) -> None:
        if path:
            self.marks.append(Mark(path, look, label))

    def _points(self, x: ArrayLike, y: ArrayLike) -> list[str]:
        pairs = zip(self.x(x), self.y(y), strict=True)
        return [f"{a:.1f} {b:.1f}" if math.isfinite(a + b) else "" for a, b in pairs]


def _scaled(values: ArrayLike, axis: Axis, start: float, end: float) -> np.ndarray:
    shares = (np.asarray(values, float) - axis.low) / axis.span
    return start + (end - start) * shares.clip(-10, 10)


def from_zero(label: str, *values: ArrayLike, most: int = 6) -> Axis:
    known = np.concatenate([np.ravel(each) for each in values]).astype(float)
    return Axis(label, 0, 1.06 * known[np.isfinite(known)].max(initial=0) or 1, most=most)
