"""What the file leaves open, as questions, each with its choices and the options that answer it."""

import os
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayes_sr.support.errors import InputError
from bayes_sr.support.output import printable
from bayes_sr.tables.grid import Column, Grid, TableError

MOST_QUESTIONS = 12


@dataclass(frozen=True)
class Options:
    """How to read a table: `--column`, `--sheet` and `--ages`."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    ages: Any = None

    def __add__(self, later: "Options") -> "Options":
        columns = {**self.columns, **later.columns}
        if "ignore" in self.columns and "ignore" in later.columns:
            columns["ignore"] = f"{self.columns['ignore']}+{later.columns['ignore']}"
        ages = self.ages if later.ages is None else later.ages
        return Options(columns, later.sheet or self.sheet, ages)

    def keywords(self) -> dict[str, Any]:
        return {"columns": dict(self.columns), "sheet": self.sheet, "ages": self.ages}

    def arguments(self) -> list[str]:
        pairs = [("--sheet", self.sheet)]
        pairs += [("--column", f"{key}={header}") for key, header in self.columns.items()]
        pairs += [("--ages", self.ages)]
        return [str(word) for pair in pairs if pair[1] is not None for word in pair]


@dataclass(frozen=True)
class Choice:
    label: str
    answer: Options
    then: tuple["Question", ...] = ()  # those that only this choice leaves open


@dataclass(frozen=True)
class Question:
    text: str
    choices: tuple[Choice, ...]  # the likeliest first
    headers: tuple[str, ...] = ()  # the file's columns that it is about
    otherwise: str = ""  # what to do if no choice is right
    topic: str = ""  # the same, whatever was answered before


class OpenQuestions(TableError):
    """The table can be read once these are answered."""

    def __init__(
        self,
        file: str,
        questions: Sequence[Question] = (),
        fault: str = "",
        path: Path | None = None,
    ) -> None:
        super().__init__(file)
        self.file, self.questions = file, tuple(questions)
        self.fault = fault  # a refusal that remains, whatever the answers
        self.path = path  # beside which answers can be saved

    def __str__(self) -> str:
        return self.text()

    def text(self, command: Sequence[str] = ()) -> str:
        """With the command that was refused, it ends with the whole command to run."""
        several = len(self.questions) > 1
        lines = [f"{self.file}: {len(self.questions)} questions are open."] if several else []
        for number, question in enumerate(self.questions, 1):
            lines += _lines(question, f"\n{number}. " if several else f"{self.file}: ")
        first = sum(_first_answers(self.questions), Options())
        verb = "run" if command else "add"
        lines += ["", f"If the first choice{' of each' * several} is right, {verb}:"]
        lines += [f"  {typed([*command, *first.arguments()])}"]
        if not command:
            given = ", ".join(
                f"{key}={value!r}" for key, value in first.keywords().items() if value
            )
            lines += [f"  or in Python, {given}"]
        if self.fault:
            lines += ["", "This must be put right too:", self.fault]
        return printable("\n".join(lines))


def _lines(question: Question, start: str) -> list[str]:
    """With each question that follows from some of its choices given once, below."""
    later = {each.topic: each for choice in question.choices for each in choice.then}
    marks = {topic: "*" * number for number, topic in enumerate(later, 1)}
    lines = [start + question.text]
    options = [typed(choice.answer.arguments()) for choice in question.choices]
    width = max((len(option) for option in options if len(option) < 45), default=0)
    for choice, option in zip(question.choices, options, strict=True):
        own = "".join(f" {marks[each.topic]}" for each in choice.then)
        lines.append(f"   {option:{width}}   {choice.label}{own}")
    lines += [f"   {question.otherwise}"] * bool(question.otherwise)
    for topic, each in later.items():
        lines += [f"   {line}" for line in _lines(each, f"{marks[topic]} In that case, ")]
    return lines


def _first_answers(questions: Sequence[Question]) -> Iterator[Options]:
    for question in questions:
        yield question.choices[0].answer
        yield from _first_answers(question.choices[0].then)


def typed(words: Sequence[str]) -> str:
    """As a shell takes them. Double quotes serve on every system, but for a few signs."""

    def quote(word: str) -> str:
        if re.fullmatch(r"[\w./:=+-]+" if os.name != "nt" else r"[\w.\\/:=+-]+", word):
            return word
        if os.name != "nt" and re.search(r'["$`\\!]', word):
            return shlex.quote(word)
        return '"' + word.replace('"', '""') + '"'

    return " ".join(map(quote, words))


def name_as(label: str, key: str, *columns: Column) -> Choice:
    """The choice that gives a key to a column, or to the sum of several."""
    return Choice(label, Options({key: "+".join(column.title for column in columns)}))


def ask(
    grid: Grid,
    topic: str,
    text: str,
    choices: Sequence[Choice],
    about: Sequence[Column] = (),
    otherwise: str = "",
) -> TableError:
    if not choices:
        return grid.error(text, otherwise)
    headers = tuple(column.header or column.title for column in about)
    return OpenQuestions(grid.name, [Question(text, tuple(choices), headers, otherwise, topic)])


class Inquiry:
    """Finds every open question at once, by reading the table again under each choice."""

    def __init__(self, read: Callable[[Options], object], readings: int) -> None:
        self.read, self.readings = read, readings  # how many more a table of this size allows
        self.outcomes: dict[tuple[str, ...], Question | str] = {}

    def all_of(self, first: OpenQuestions, given: Options) -> OpenQuestions:
        self.outcomes[tuple(given.arguments())] = first.questions[0]
        questions = self._open(given, MOST_QUESTIONS)
        ends = {self._path(given + choice.answer)[1] for choice in questions[0].choices}
        return OpenQuestions(first.file, questions, ends.pop() if len(ends) == 1 else "")

    def _outcome(self, options: Options) -> Question | str:
        """The next question, or a refusal's text, or nothing."""
        key = tuple(options.arguments())
        if key not in self.outcomes:
            self.outcomes[key] = ""
            self.readings -= 1
            try:
                if self.readings >= 0:
                    self.read(options)
            except OpenQuestions as error:
                self.outcomes[key] = error.questions[0]
            except InputError as error:
                self.outcomes[key] = str(error)
        return self.outcomes[key]

    def _path(self, options: Options) -> tuple[dict[str, Question], str]:
        """The questions that are met by always taking the first choice, and any refusal after."""
        met: dict[str, Question] = {}
        while isinstance(outcome := self._outcome(options), Question):
            if outcome.topic in met or len(met) == MOST_QUESTIONS:
                return met, ""
            met[outcome.topic] = outcome
            options += outcome.choices[0].answer
        return met, outcome

    def _open(self, options: Options, depth: int) -> list[Question]:
        if not depth or not isinstance(question := self._outcome(options), Question):
            return []
        self._path(options)  # first, in case the readings run out
        later = self._open(options + question.choices[0].answer, depth - 1)
        paths = [self._path(options + choice.answer) for choice in question.choices]
        # A choice that ends in a refusal says nothing of what else is open.
        sound = [met for met, fault in paths if not fault] if self.readings >= 0 else []
        shared = [
            _with_choices(each, [met[each.topic] for met in sound])
            for each in later
            if all(each.topic in met for met in sound)
        ]
        topics = {each.topic for each in shared}
        own = [later, *(list(met.values()) for met, _ in paths[1:])]
        choices = tuple(
            replace(choice, then=tuple(each for each in follow if each.topic not in topics))
            for choice, follow in zip(question.choices, own, strict=True)
        )
        return [replace(question, choices=choices), *shared]


def _with_choices(question: Question, others: list[Question]) -> Question:
    """With the columns that other answers leave free to be what its first choice offers."""
    first, *rest = question.choices
    choices = {tuple(choice.answer.arguments()): choice for choice in (first, *rest[:-1])}
    for choice in (choice for other in others for choice in other.choices[:1]):
        if choice.answer.columns.keys() == first.answer.columns.keys():
            choices.setdefault(tuple(choice.answer.arguments()), choice)
    choices |= {tuple(choice.answer.arguments()): choice for choice in rest[-1:]}
    return replace(question, choices=tuple(choices.values()))
