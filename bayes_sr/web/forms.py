"""Controls, and what the user sent with them: numbers as people type them, and files."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from flask import request
from werkzeug.exceptions import RequestEntityTooLarge

from bayes_sr.support.errors import InputError
from bayes_sr.tables import Stock, limits
from bayes_sr.web.workspace import safe_name

MOST_FILES = 20
# "1,234" is a thousand and more, as the app prints it. "0,15" could only be a decimal comma.
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, \u00a0\u202f]\d{3})+(\.\d*)?")
PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Option:
    value: str
    label: str
    barred: bool = False


@dataclass(frozen=True)
class Control:
    """A menu if it has `options`, several boxes if it names `boxes`, and otherwise one box."""

    name: str
    label: str
    values: Sequence[str] = ()
    hint: str = ""
    options: Sequence[Option] = ()
    boxes: Sequence[str] = ()
    usual: str = ""  # what an empty box means
    kind: str = ""  # "tick" for yes or no, and "ticks" for any number of the options


def to_number(text: str, what: str) -> float | None:
    """None for an empty box."""
    digits = text = text.strip().replace("−", "-")
    if not text:
        return None
    if GROUPED.fullmatch(text):
        digits = re.sub(r"[,\s]", "", text)
    if not (PLAIN.fullmatch(digits) and math.isfinite(float(digits))):
        raise InputError(
            f'{what}: "{text[:40]}" is not a number.\nWrite it as in 47,500 or 0.15, with a point.'
        )
    return float(digits)


def to_whole(text: str, what: str) -> int | None:
    value = to_number(text, what)
    if value is not None and not (value.is_integer() and abs(value) < 1e15):
        raise InputError(f'{what}: "{text[:40]}" should be a whole number.')
    return None if value is None else int(value)


def to_share(text: str, what: str) -> float | None:
    """From a percent."""
    value = to_number(text.strip().removesuffix("%"), what)
    if value is not None and not 1 <= value < 100:
        raise InputError(f"{what}: give a percent from 1 to under 100, such as 80.")
    return None if value is None else round(value / 100, 12)


def shown(value: float | None) -> str:
    """A number for a box, from which `to_number` gets it back."""
    return "" if value is None or math.isnan(value) else f"{value:,.10g}"


def text(name: str) -> str:
    return request.form.get(name, "").strip()


def stock_in_view(stocks: Sequence[Stock]) -> Stock:
    return next((s for s in stocks if s.label == request.args.get("stock")), stocks[0])


def uploads(most: int = limits.BYTES) -> dict[str, bytes]:
    """The files that were sent, and any cells that were pasted, by name."""
    too_large = InputError(
        f"That is over {most // 10**6:,} MB, or over {MOST_FILES} files, which is more than "
        "bayes-sr reads.\nCopy the table alone into a new file."
    )
    request.max_content_length = request.max_form_memory_size = most + 100_000
    try:
        sent = [file for file in request.files.getlist("files") if file.filename]
    except RequestEntityTooLarge:
        raise too_large from None
    files = {safe_name(file.filename or ""): file.read() for file in sent}
    if len({name.casefold() for name in files}) < len(sent):
        raise InputError("Two of the files have one name. Rename one of them.")
    if text("pasted"):
        files["pasted.txt"] = request.form["pasted"].encode()
    if len(files) > MOST_FILES or sum(map(len, files.values())) > most:
        raise too_large
    return files
