from types import SimpleNamespace

import pytest

from bayes_ss.cli import inputs, main


@pytest.fixture
def run(capsys):
    """The exit status, the output and the errors of a command."""

    def run(*arguments):
        try:
            status = main([str(one) for one in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def read(monkeypatch):
    """What `report` would analyse, with the text of each warning and failed check as `doubts`."""

    def read(*arguments):
        found = []

        def keep(options):
            found.append(inputs.read_inputs(options, ("stress", "strength")))

        with monkeypatch.context() as patch:
            patch.setattr("bayes_ss.cli.run_report.run", keep)
            assert main(["report", *map(str, arguments)]) == 0
        doubts = [*found[0].warnings, *(check.message for check in found[0].checks)]
        return SimpleNamespace(**vars(found[0]), doubts=doubts)

    return read
