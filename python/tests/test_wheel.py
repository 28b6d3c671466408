import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import numpy
import pytest

import build_backend

pytestmark = pytest.mark.skipif(os.name != "posix", reason="knows the layout of a Unix environment")


def call(*command):
    return subprocess.check_output(command, env={"PATH": str(Path("env/bin").resolve())}, text=True)


def install(wheel):
    venv.create("env")
    numpy_folder = Path(numpy.__file__).parents[1]
    next(Path("env").glob("lib/*/site-packages")).joinpath("numpy.pth").write_text(str(numpy_folder))
    call(sys.executable, "-m", "pip", "--python", "env/bin/python",
         "install", "--no-index", "--no-deps", "--no-compile", wheel)


def test_a_wheel_installs_and_runs_without_go(binary):
    Path("stage/third-party/go").mkdir(parents=True)
    Path("stage/third-party/go/LICENSE").write_text("terms")
    shutil.copy(binary, "stage/netsim")
    platforms = [tag for tags in build_backend.PLATFORMS.values() for tag in tags if "musl" not in tag]
    install(build_backend.write_wheel(Path("stage"), platforms, "1.2.3", Path(".")))
    assert call("netsim", "version") == call(binary, "version")
    code = "import netsim; print(netsim.__file__, netsim.Env('quickstart').k, netsim.bounds('quickstart'))"
    printed = call("python", "-c", code)
    assert "env/lib" in printed and "proven bound" in printed
    assert next(Path("env").glob("**/netsim-1.2.3.dist-info/licenses/third-party/go/LICENSE")).exists()


def test_an_editable_installation_follows_its_checkout(binary, monkeypatch):
    checkout = Path("checkout").resolve()
    shutil.copytree(build_backend.ROOT / "python/netsim", checkout / "python/netsim")
    shutil.copy(build_backend.ROOT / "pyproject.toml", checkout)
    monkeypatch.setattr(build_backend, "ROOT", checkout)
    monkeypatch.setattr(build_backend, "_compile", lambda folder: shutil.copy(binary, folder / "netsim") and "1.2.3")
    install(build_backend.build_editable("."))
    (checkout / "python/netsim/later.py").write_text("print('edited')")
    assert call("python", "-c", "import netsim.later; print(netsim.Env('quickstart').k)") == "edited\n3\n"
