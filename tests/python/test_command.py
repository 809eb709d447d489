"""What all subcommands share: help, exit statuses and the use of standard output."""

import os
import signal
import subprocess
import sys

import pytest
from mcdmac_cli import layout
from mcdmac_cli.commands import SUMMARIES
from mcdmac_cli.output import output_file


@pytest.mark.parametrize("name", SUMMARIES)
def test_every_help_has_an_example(cli, name):
    assert f"gr-mcdmac {name}" in cli.run(name, "--help").stdout.split("example:")[1]


def test_bad_arguments_get_one_line(cli):
    assert "did you mean 'allocate'" in cli.refuses("alocate")
    assert "PROBLEM.json" in cli.refuses("allocate")
    assert "No such file" in cli.refuses("allocate", os.fsdecode(b"caf\xe9.json"))
    assert "loopback" in cli.run(status=2).stderr


def test_a_full_disk_fails_the_job_with_its_cause(cli):
    with open("/dev/full", "w") as full:
        finished = cli.run("allocate", layout.EXAMPLES / "allocation.json", stdout=full, status=1)
    assert finished.stderr == "gr-mcdmac: output: No space left on device\n"


def test_a_closed_pipe_ends_it_quietly(cli):
    reader, writer = os.pipe()
    os.close(reader)
    assert cli.run("--help", stdout=writer, status=1).stderr == ""
    os.close(writer)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_with_one_line(cli, ending):
    os.mkfifo(cli.folder / "pipe")
    process = cli.start("allocate", "pipe",
                        preexec_fn=lambda: signal.signal(ending, signal.SIG_DFL))
    with open(cli.folder / "pipe", "w"):  # returns once the command has opened its input
        process.send_signal(ending)
    assert process.communicate(timeout=60) == ("", "gr-mcdmac: interrupted\n")
    assert process.returncode == 1


def test_json_has_standard_output_to_itself():
    script = ("import os; from mcdmac_cli import output; output.reserve_stdout_for_json();"
              "print('python'); os.write(1, b'library'); output.print_json(1)")
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert finished.stdout == "1\n"
    assert "python" in finished.stderr and "library" in finished.stderr


def test_a_failed_job_leaves_no_file(tmp_path):
    with pytest.raises(KeyboardInterrupt), output_file(tmp_path / "out") as buffer:
        buffer.write(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


def test_env_keeps_the_users_paths_as_text_and_may_be_run_twice(cli):
    theirs = "/a b/'$(touch ran)'"
    script = 'eval "$("$0" env)"; eval "$(gr-mcdmac env)"; printf %s "$GRC_BLOCKS_PATH"'
    finished = subprocess.run(["sh", "-c", script, cli.path], capture_output=True, text=True,
                              cwd=cli.folder, env={"PATH": os.defpath, "GRC_BLOCKS_PATH": theirs})
    assert finished.stdout == f"{layout.GRC_BLOCKS}:{theirs}"
    assert list(cli.folder.iterdir()) == []
