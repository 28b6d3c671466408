"""Builds the wheel, with the binary inside. pip calls it as a PEP 517 backend, and so compiles with Go.

scripts/release runs it as a program, with binaries for other systems:

    python3 python/build_backend.py FOLDER SYSTEM/ARCH VERSION DESTINATION

It needs only the standard library, so a build fetches nothing but Go's modules.
"""

import base64
import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

# The binary is static, so one wheel serves glibc and musl. Go 1.26 needs macOS 12.
PLATFORMS = {
    "linux/amd64": ["manylinux2014_x86_64", "manylinux_2_17_x86_64", "musllinux_1_1_x86_64"],
    "linux/arm64": ["manylinux2014_aarch64", "manylinux_2_17_aarch64", "musllinux_1_1_aarch64"],
    "darwin/amd64": ["macosx_12_0_x86_64"],
    "darwin/arm64": ["macosx_12_0_arm64"],
    "windows/amd64": ["win_amd64"],
    "windows/arm64": ["win_arm64"],
}


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    with tempfile.TemporaryDirectory() as folder:
        version = _compile(Path(folder))
        return write_wheel(Path(folder), [_this_platform()], version, Path(wheel_directory))


def build_editable(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    """Serve `pip install -e`: compile into the checkout's package, and point at that."""
    folder = ROOT / "python/netsim/bin"
    folder.mkdir(exist_ok=True)
    files = {"netsim.pth": os.fsencode(ROOT / "python") + b"\n"}
    return _pack(files, [_this_platform()], _compile(folder), Path(wheel_directory))


def _this_platform() -> str:
    return sysconfig.get_platform().replace("-", "_").replace(".", "_")


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """Archive the files that git tracks."""
    with tempfile.TemporaryDirectory() as folder:
        version = _compile(Path(folder))
        stem, info = f"netsim-{version}", Path(folder, "PKG-INFO")
        info.write_text(_metadata(version), encoding="utf-8")
        tracked = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, encoding="utf-8")
        with tarfile.open(Path(sdist_directory, f"{stem}.tar.gz"), "w:gz") as archive:
            archive.add(info, f"{stem}/PKG-INFO")
            for name in tracked.split("\0")[:-1]:
                archive.add(ROOT / name, f"{stem}/{name}")
    return f"{stem}.tar.gz"


def _compile(folder: Path) -> str:
    """Build the binary for this machine into a folder, and return its version."""
    go = shutil.which("go")
    if go is None:
        sys.exit("Building netsim from source needs Go 1.26 or later on the PATH. A wheel needs no Go.")
    variables = {**os.environ, "CGO_ENABLED": "0", "GOOS": "", "GOARCH": ""}
    command = [go, "build", "-trimpath", "-ldflags", "-s -w", "-o", str(folder), "./cmd/netsim"]
    subprocess.run(command, cwd=ROOT, env=variables, check=True)
    return subprocess.check_output([_binary_in(folder), "version", "--short"], encoding="utf-8").strip()


def _binary_in(folder: Path) -> Path:
    return next(path for path in (folder / "netsim", folder / "netsim.exe") if path.is_file())


def write_wheel(folder: Path, platforms: list[str], version: str, destination: Path) -> str:
    """Pack the package with a folder's binary and its third-party notices, and return the wheel's name."""
    package, binary, info = ROOT / "python", _binary_in(folder), f"netsim-{version}.dist-info"
    sources = [*package.glob("netsim/*.py"), package / "netsim/py.typed"]
    notices = [path for path in folder.glob("third-party/**/*") if path.is_file()]
    files = {path.relative_to(package).as_posix(): path.read_bytes() for path in sorted(sources)}
    files[f"netsim/bin/{binary.name}"] = binary.read_bytes()
    for path in sorted(notices):
        files[f"{info}/licenses/{path.relative_to(folder).as_posix()}"] = path.read_bytes()
    return _pack(files, platforms, version, destination)


def _pack(files: dict[str, bytes], platforms: list[str], version: str, destination: Path) -> str:
    """Add a wheel's own files to these, write it, and return its name."""
    info = f"netsim-{version}.dist-info"
    scripts = "".join(f"{name} = {target}\n" for name, target in _project()["scripts"].items())
    tags = "".join(f"Tag: py3-none-{platform}\n" for platform in platforms)
    files[f"{info}/METADATA"] = _metadata(version).encode()
    files[f"{info}/entry_points.txt"] = f"[console_scripts]\n{scripts}".encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: netsim\nRoot-Is-Purelib: false\n{tags}".encode()
    record = "".join(f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    wheel = f"netsim-{version}-py3-none-{'.'.join(platforms)}.whl"
    with zipfile.ZipFile(destination / wheel, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # without a date, so that equal sources give equal wheels
            entry.external_attr = (0o100755 if name.startswith("netsim/bin/") else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")


def _project() -> dict[str, Any]:
    with open(ROOT / "pyproject.toml", "rb") as file:
        project: dict[str, Any] = tomllib.load(file)["project"]
    return project


def _metadata(version: str) -> str:
    project = _project()
    lines = [
        "Metadata-Version: 2.2", f"Name: {project['name']}", f"Version: {version}",
        f"Summary: {project['description']}", f"Requires-Python: {project['requires-python']}",
        *(f"Requires-Dist: {needed}" for needed in project["dependencies"]),
    ]
    for extra, needs in project["optional-dependencies"].items():
        lines.append(f"Provides-Extra: {extra}")
        lines += [f'Requires-Dist: {needed}; extra == "{extra}"' for needed in needs]
    return "\n".join(lines) + "\n"


def main(folder: str, target: str, version: str, destination: str) -> None:
    if target in PLATFORMS:
        print(write_wheel(Path(folder), PLATFORMS[target], version, Path(destination)))
    else:
        print(f"{target} has no wheel; there pip builds from the source.", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
