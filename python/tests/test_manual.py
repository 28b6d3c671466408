import re
import subprocess
import sys
from pathlib import Path

import pytest

from conftest import ROOT

BLOCK = re.compile(r"(?ms)(?:`(\w+\.\w+)`:\n+)?^```(\w+)\n(.*?)^```$")
PAGES = [page for page in sorted(ROOT.glob("docs/**/*.md")) if "```python" in page.read_text(encoding="utf-8")]


def test_the_manual_shows_python():
    assert len(PAGES) >= 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_can_be_followed(page):
    script = ""
    for file, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(code)
        elif language == "python":
            script += code
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout, done.stderr
