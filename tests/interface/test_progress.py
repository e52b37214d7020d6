import io
import time

import pytest

import pseudotrace as pt
from pseudotrace._display import progress
from pseudotrace.numeric.history import thermal_history


class Stream(io.StringIO):
    is_terminal = True

    def isatty(self):
        return self.is_terminal


def shown_by_slow_history(monkeypatch, is_terminal, patience):
    stream, survey = Stream(), thermal_history.coarse_survey
    stream.is_terminal = is_terminal

    def slow(*arguments):
        deadline = time.monotonic() + (20 if is_terminal and not patience else 0.1)
        while "Searching" not in stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)
        return survey(*arguments)

    monkeypatch.setattr(thermal_history, "coarse_survey", slow)
    monkeypatch.setattr(progress, "PATIENCE", patience)
    monkeypatch.setattr("sys.stderr", stream)
    pt.Model.from_free_energy("-T^4 + (T^2 - 1)*x^2 + x^4", ["x"]).history()
    return stream.getvalue()


def test_slow_work_says_what_it_does_and_then_clears_its_line(monkeypatch):
    *lines, last, rest = shown_by_slow_history(monkeypatch, True, 0).split("\r")
    assert any(line.startswith("Searching for minima (") for line in lines)
    assert (last.strip(), rest) == ("", "")


@pytest.mark.parametrize(("is_terminal", "patience"), [(False, 0), (True, 600)])
def test_nothing_goes_into_a_file_or_is_shown_for_quick_work(monkeypatch, is_terminal, patience):
    assert " s)" not in shown_by_slow_history(monkeypatch, is_terminal, patience)
