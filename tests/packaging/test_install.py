"""The package works outside the checkout."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def call(*words, cwd):
    done = subprocess.run([str(word) for word in words], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


@pytest.fixture
def repository(tmp_path, unavailable):
    """A new repository with the files that git would keep of this checkout."""
    if not (ROOT / ".git").exists():
        unavailable("this is not a git checkout")
    folder = tmp_path / "repository"
    for name in call("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    call("git", "init", "-q", cwd=folder)
    call("git", "add", ".", cwd=folder)
    call("git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false", "commit", "-qm.", cwd=folder)
    return folder


def wheel_from_the_source_archive(repository):
    call(sys.executable, "-m", "build", "--no-isolation", cwd=repository)
    return next(repository.glob("dist/*.whl"))


@pytest.mark.parametrize(
    "source", [wheel_from_the_source_archive, lambda folder: f"git+{folder.as_uri()}"], ids=["wheel", "git"]
)
def test_the_demo_runs_from_an_install(repository, tmp_path, source):
    environment = tmp_path / "environment"
    call(sys.executable, "-m", "venv", "--without-pip", environment, cwd=tmp_path)
    python = environment / "bin/python"
    # The dependencies are borrowed, to save installing them; the hook that finds this checkout is not.
    (next(environment.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = "--no-deps", "--no-build-isolation", "--ignore-installed"
    call(python, "-m", "pip", "install", *options, source(repository), cwd=tmp_path)
    shutil.rmtree(repository)

    where = (
        "import otolith.device.boards as b, otolith_node as n; print(b.bundled('boards'), n.__file__, *b.load_boards())"
    )
    boards, firmware, *names = call(python, "-c", where, cwd=tmp_path).split()
    assert all(Path(path).is_relative_to(environment) for path in (boards, firmware))
    assert names == sorted(path.stem for path in ROOT.glob("boards/*.json"))
    report = Path(call(environment / "bin/otolith", "demo", cwd=tmp_path).splitlines()[-1])
    assert "image/svg+xml" in report.read_text()
