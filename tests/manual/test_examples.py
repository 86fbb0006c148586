"""The commands of the tutorial and of "How it works" print what those pages show."""

import re
import shlex
import shutil
import signal
from contextlib import ExitStack, contextmanager

import pytest
from babel.core import get_cldr_version

from tests.manual.transcripts import DOCS, Shell, matches, steps


def close(shown, printed):
    """Counts and addresses are exact. Scores may move a little, since processors round sums differently."""
    if shown.count(".") != 1:
        return shown == printed
    return float(printed) == pytest.approx(float(shown), rel=0.03, abs=0.5)


@pytest.fixture
def run(spark, smt, monkeypatch):
    """Runs a command in a shell. `smt train` runs in this process instead, whose Spark is already started."""

    def run(shell, command):
        if not command.startswith("smt train"):
            return shell.run(command)
        monkeypatch.chdir(shell.folder)
        printed = smt(*shlex.split(command.replace("\\\n", ""))[1:])
        return printed.err + printed.out

    return run


@contextmanager
def serving(shell, command):
    """Yields the first line that `smt serve` logs, and then stops the service as Ctrl-C does."""
    with shell.start(f"exec {command}") as server:
        try:
            yield server.stdout.readline()
        finally:
            server.send_signal(signal.SIGINT)
            rest, _ = server.communicate()
    assert server.returncode == 0, rest


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_tutorial_goes_from_no_data_to_a_served_model(run, tmp_path):
    """The commands run as they stand, but for the port: the page's may be taken, so a free one is used."""
    page, shell = DOCS / "tutorial.md", Shell(tmp_path)
    (tmp_path / "docs").symlink_to(DOCS)
    # Another release of the CLDR gives a slightly different corpus, and so other counts and scores.
    (release,) = re.findall(r"from CLDR (\d+)", page.read_text(encoding="utf-8"))
    same_number = close if release == get_cldr_version() else lambda *_: True
    address = None
    with ExitStack() as running:
        for command, shown in steps(page):
            if command.startswith("smt serve"):
                printed = running.enter_context(serving(shell, command.replace("--port 8000", "--port 0")))
                found = re.search(r"http://127\.0\.0\.1:\d+", printed)
                assert found, printed
                address = found[0]
                printed = printed.replace(address, "http://127.0.0.1:8000")
            elif command.startswith("curl"):
                assert address and "http://127.0.0.1:8000/" in command
                printed = shell.run(command.replace("http://127.0.0.1:8000", address))
            else:
                printed = run(shell, command)
            assert matches(shown, printed, same_number), f"$ {command}\n{printed}"
    assert "translatedText" in printed


def test_how_it_works_shows_the_numbers_that_smtlib_computes(run, tmp_path):
    shell, examples = Shell(tmp_path), steps(DOCS / "how-it-works.md")
    for command, shown in examples:
        printed = run(shell, command)
        assert matches(shown, printed), f"$ {command}\n{printed}"
    assert examples[-1].shown == "the green house\n"


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("done in 3.2 s\nmore\nand more\nBLEU  =  40.1\n", True),
        ("done in 3.2 s\nBLEU = 40.1\n", True),
        ("done in 3.2 s\nBLEU = 40.2\n", False),
        ("done in 3.2 s\nchrF = 40.1\n", False),
        ("a warning\ndone in 3.2 s\nBLEU = 40.1\n", False),
        ("", False),
    ],
)
def test_only_what_a_page_leaves_out_may_differ(printed, expected):
    assert matches("done in … s\n…\nBLEU = 40.1\n", printed) is expected
