"""A table's open questions: asked at a terminal, and otherwise listed with the whole command."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from bayes_sr.cli.app import note
from bayes_sr.support.errors import InputError

if TYPE_CHECKING:
    from bayes_sr.tables import OpenQuestions, Options, Question


def run_asking(run: Callable[[list[str]], object], arguments: Sequence[str] | None) -> None:
    """Run a command, and again with the answers if its table leaves questions open."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    while True:
        try:
            run(words)
            return
        except InputError as error:
            from bayes_sr.tables import OpenQuestions

            if not isinstance(error, OpenQuestions) or not _takes_answers(words):
                raise
            answers = _answers(error) if _at_terminal() and not error.fault else None
            if answers is None:
                raise InputError(error.text(["bayes-sr", *words])) from None
            words += answers.arguments()
            _offer_to_save(error, answers, words)


def _takes_answers(words: list[str]) -> bool:
    """Whether the verb has the reader's options."""
    from typer.main import get_group

    from bayes_sr.cli.app import app

    verb = get_group(app).commands.get(words[0])
    return bool(verb and any("--column" in option.opts for option in verb.params))


def _at_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def _reply(prompt: str) -> str:
    """On standard error, which keeps the results that go to a file clean."""
    print(prompt, end=" ", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()


def _answers(error: "OpenQuestions") -> "Options | None":
    from bayes_sr.tables import Options

    note(f"{error.file} leaves something open. Answer by number, or press Enter alone to stop.")
    answers = Options()
    for answer in _each_answer(error.questions):
        if answer is None:
            return None
        answers += answer
    return answers


def _each_answer(questions: Sequence["Question"]) -> Iterator["Options | None"]:
    from bayes_sr.tables import Options
    from bayes_sr.tables.ages import parse_option

    for question in questions:
        note(f"\n{question.text[0].upper()}{question.text[1:]}")
        choices = {str(number): choice for number, choice in enumerate(question.choices, 1)}
        for number, choice in choices.items():
            note(f"  {number}. {choice.label}")
        if ages := question.topic == "ages":
            note("  Or type the usual shares by age, as in 4=0.6,5=0.4.")
        while (reply := _reply("Your answer:")) and reply not in choices:
            try:
                if ages and "=" in reply and parse_option(reply):
                    break
                note(f"Type a number from 1 to {len(choices)}.")
            except InputError as error:
                note(str(error))
        if reply in choices:
            yield choices[reply].answer
            yield from _each_answer(choices[reply].then)
        else:
            yield Options(ages=reply) if reply else None


def _offer_to_save(error: "OpenQuestions", answers: "Options", words: list[str]) -> None:
    from bayes_sr.tables.answers import path_for, save
    from bayes_sr.tables.questions import typed

    note(f"\nThat is the command:\n  {typed(['bayes-sr', *words])}")
    if error.path is None:
        return
    reply = _reply(f"Save the answers in {path_for(error.path).name}, for next time? [y/N]")
    if reply.casefold() in ("y", "yes"):
        try:
            note(f"Saved {save(error.path, answers)}.")
        except InputError as failure:
            note(str(failure))
