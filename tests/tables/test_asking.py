"""Open questions on the command line."""

import io
import shlex
import sys

import pytest

from bayes_sr.cli import asking
from bayes_sr.tables import read_table
from bayes_sr.tables.questions import typed

ROWS = "1990,100,40\n1991,300,90\n1992,200,20\n1993,500,70\n"
TIDY = "year,spawners,harvest,age_4,age_5\n1990,100,40,0.6,0.4\n"


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "my stock.csv").write_text("year,Weir count,Sport catch\n" + ROWS)
    return path


@pytest.fixture
def replies(monkeypatch):
    monkeypatch.setattr(asking, "_at_terminal", lambda: True)
    return lambda *lines: monkeypatch.setattr(sys, "stdin", io.StringIO("\n".join(lines) + "\n"))


def test_one_refusal_ends_with_a_whole_command_that_works(command, path):
    ran = command("check", path, "--csv")
    assert (ran.status, ran.out) == (2, "")
    assert all(words in ran.err for words in ("spawners=Weir", "harvest=Sport", "--ages 4"))
    program, *words = shlex.split(ran.err.splitlines()[-1])
    assert program == "bayes-sr"
    assert command(*words).out.startswith("year,spawners,harvest,age_4\n1990,100,40,1\n")


def test_a_bad_cell_is_told_with_the_questions(command, path):
    path.write_text("year,spawners,Return\n" + ROWS.replace("300", "3OO"))
    assert all(words in command("check", path).err for words in ("recruits=Return", '"3OO"'))


def test_a_terminal_asks_goes_on_and_saves(command, path, replies):
    replies("x", "1", "1", "4=1,5=1", "4=0.6,5=0.4", "y")
    ran = command("check", path, "--csv")
    assert (ran.status, ran.out[: len(TIDY)]) == (0, TIDY)
    assert "Type a number" in ran.err
    replies("")
    again = command("check", path, "--csv")
    assert again.out == ran.out
    assert "my stock.csv.answers.toml were used" in again.err
    assert read_table(path, columns={"recruits": "Sport catch"}).kind == "brood"
    path.write_text("year,spawners\n1990,5\n")
    assert "delete that file" in command("check", path).err


@pytest.mark.parametrize(("lines", "status"), [(["1", "1", "1", "n"], 0), (["1", ""], 2)])
def test_nothing_is_saved_unless_asked_for(command, path, replies, lines, status):
    replies(*lines)
    assert command("check", path).status == status
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(sys.platform == "win32", reason="a POSIX shell's rules")
def test_a_header_stays_text_in_the_command():
    words = ["--column", "run=$(x) `y`", 'run=a"b', "run=it's", "run=Géniteurs (000s)", "a;b"]
    assert shlex.split(typed(words)) == words
    assert typed(words[1:2]) == "'run=$(x) `y`'"
