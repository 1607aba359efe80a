"""What saving does to whatever is at the path: files, links, FIFOs, devices and descriptors."""

import errno
import json
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from pyprob import Corpus, DataError
from pyprob.support.files import check_writable, write_bytes, write_folder

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs FIFOs and POSIX permissions")

COMMANDS = {
    "train": ["train", "t.mrg", "--method", "dop"],
    "classes": ["classes", "t.tsv", "--classes", "1"],
    "convert": ["convert", "t.mrg", "--to", "jsonl"],
    "induce": ["induce", "t.mrg"],
    "show": ["show", "g.pl", "a", "--to", "svg"],
}
ONE_TREE = ["convert", "t.mrg", "--to", "trees"]


@pytest.fixture
def pyprob(tmp_path):
    """Run the command, in a folder that has its inputs."""
    (tmp_path / "t.mrg").write_text("(s (x a))\n")
    (tmp_path / "t.tsv").write_text("eat\tOBJ\tpears\n")
    (tmp_path / "g.pl").write_text("s --> [a], {write(noise)}.")

    def run(*arguments, stdout=subprocess.PIPE):
        command = [sys.executable, "-m", "pyprob", *arguments]
        pipes = {"stdout": stdout, "stderr": subprocess.PIPE}
        return subprocess.run(command, cwd=tmp_path, timeout=300, **pipes)

    return run


def content(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_fifo_and_standard_output_get_what_a_file_gets(name, pyprob, tmp_path):
    to_file = pyprob(*COMMANDS[name], "-o", "file")
    expected = (tmp_path / "file").read_bytes()
    os.mkfifo(fifo := tmp_path / "fifo")
    with open(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        to_fifo = pyprob(*COMMANDS[name], "-o", "fifo")  # The output fits the FIFO's buffer.
        assert (to_fifo.returncode, reader.read(), fifo.is_fifo()) == (0, expected, True)
    piped = pyprob(*COMMANDS[name], "-o", "/dev/stdout")
    assert (piped.returncode, piped.stdout) == (0, expected)
    assert to_file.stdout.replace(b"file", b"/dev/stdout") in piped.stderr


def test_standard_output_that_is_a_file_is_added_to(pyprob, tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    with log.open("ab") as stream:
        run = pyprob(*ONE_TREE, "-o", "/dev/stdout", "--json", stdout=stream)
    assert log.read_text() == "earlier\n(s (x a))\n"
    assert json.loads(run.stderr)["sentences"] == 1


def test_a_picture_for_a_stream_is_html_by_default(pyprob):
    assert pyprob("show", "g.pl", "a", "-o", "/dev/stdout").stdout.rstrip().endswith(b"</html>")


def test_a_fifo_takes_more_than_its_buffer(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    with ThreadPoolExecutor() as threads:
        received = threads.submit(fifo.read_bytes)
        write_bytes(fifo, b"x" * 1_000_000)
    assert received.result() == b"x" * 1_000_000


@pytest.mark.skipif(sys.platform != "linux", reason="the numbers of the devices are Linux's")
def test_a_device_stays_one(tmp_path):
    null, full = tmp_path / "null", tmp_path / "full"
    try:
        os.mknod(null, stat.S_IFCHR | 0o600, os.makedev(1, 3))
        os.mknod(full, stat.S_IFCHR | 0o600, os.makedev(1, 7))
        null.read_bytes()
    except PermissionError:
        pytest.skip("needs the right to make devices")
    corpus = Corpus.from_trees(["(s a)"])
    corpus.save(null, "trees")
    with pytest.raises(DataError, match="full: cannot write: no space left"):
        corpus.save(full, "trees")
    with pytest.raises(DataError, match="null: cannot write: this format is a folder"):
        corpus.save(null, "tsdb")
    assert [file.is_char_device() for file in tmp_path.iterdir()] == [True, True]


def test_links_are_followed(tmp_path):
    (tmp_path / "old").write_text("old")
    for name in "old", "new":
        (link := tmp_path / f"to-{name}").symlink_to(name)
        write_bytes(link, b"saved")
        assert (link.is_symlink(), (tmp_path / name).read_text()) == (True, "saved")
    (loop := tmp_path / "loop").symlink_to("loop")
    with pytest.raises(DataError, match="loop: cannot write"):
        write_bytes(loop, b"saved")
    assert loop.is_symlink()


def test_permissions_and_owners_are_kept(tmp_path):
    file, folder = tmp_path / "file", tmp_path / "folder"
    file.touch()
    folder.mkdir()
    owner = (1234, 5678) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    for path in file, folder:
        os.chown(path, *owner)
        path.chmod(0o750)
    write_bytes(file, b"new")
    write_folder(folder, {"a": "new"})
    for status in file.stat(), folder.stat():
        assert (stat.S_IMODE(status.st_mode), status.st_uid, status.st_gid) == (0o750, *owner)
    write_bytes(tmp_path / "new", b"")
    (tmp_path / "usual").touch()
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_protected_files_and_folders(python, tmp_path):
    """A protected file is refused, and a writable one in a protected folder is written."""
    for name, mode in ("open", 0o777), ("closed", 0o555):
        (folder := tmp_path / name).mkdir()
        (folder / "file").write_text("the old text")
        (folder / "file").chmod(0o444 if name == "open" else 0o666)
        folder.chmod(mode)
    tmp_path.chmod(0o755)
    script = """if True:
        import os
        from pyprob import DataError
        from pyprob.support.files import write_bytes
        if os.geteuid() == 0:  # Nothing is protected from root.
            os.chroot(".")
            os.setuid(65534)
        for name in "open/file", "closed/file", "closed/new":
            try:
                write_bytes(name, b"new")
            except DataError as error:
                print(error)
    """
    run = python("-c", script)
    if "Operation not permitted" in run.stderr:
        pytest.skip("cannot become another user")
    assert run.stdout.splitlines() == [
        f"{name}: cannot write: permission denied" for name in ("open/file", "closed/new")
    ]
    assert content(tmp_path / "open") == {"file": b"the old text"}
    assert content(tmp_path / "closed") == {"file": b"new"}


@pytest.mark.parametrize("can_rename", [True, False])
def test_a_full_disk_leaves_the_old_file(can_rename, tmp_path, full_disk, monkeypatch):
    def busy(*_):
        raise OSError(errno.EBUSY, "busy")

    if not can_rename:
        monkeypatch.setattr("pyprob.support.saving._replace", busy)
    (tmp_path / "m").write_bytes(b"old")
    with pytest.raises(DataError, match="m: cannot write"), full_disk(10):
        write_bytes(tmp_path / "m", b"x" * 20)
    with pytest.raises(DataError, match="folder: cannot write"), full_disk(10):
        write_folder(tmp_path / "folder", {"a": "x", "b": "x" * 20})
    assert content(tmp_path) == {"m": b"old"}
    write_bytes(tmp_path / "m", b"longer")
    assert content(tmp_path) == {"m": b"longer"}


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "m").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_bytes(tmp_path / "m", b"new")
    assert content(tmp_path) == {"m": b"old"}


def test_a_link_into_a_missing_folder_is_noticed_beforehand(tmp_path):
    (tmp_path / "link").symlink_to("missing/file")
    with pytest.raises(DataError, match="link: cannot write: no such"):
        check_writable(tmp_path / "link")


def test_the_end_of_some_data_is_not_taken_for_the_users_abort(python):
    script = """if True:
        import pickle
        from pyprob.cli.run import data
        from pyprob.cli import main
        data.convert = lambda *_: pickle.loads(b"")
        main()
    """
    run = python("-c", script, "convert", "in.mrg", "-o", "out.mrg")
    assert run.returncode == 2
    assert run.stderr == "pyprob: error: some data ended too early: EOFError('Ran out of input')\n"
