"""What a command gives back."""

import hashlib
import html
import io
import json
import re
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._binary import BadInput

if TYPE_CHECKING:
    import pandas

# These columns stay text even where they look like numbers, as the names of nodes often do.
_TEXT_COLUMNS = ("policy", "class", "source", "target", "name", "unit", "warning", "error")
# These hold whole numbers. Any other figure is a float, even if it happens to be 0 in every row.
_COUNT_COLUMNS = ("offered", "rejected", "dropped", "link", "bin", "items", "modules")
# What a spreadsheet would run has an apostrophe in front; see internal/input/table/escape.go.
_GUARD = re.compile(r"^'(?=[' ]*[=+\-@#\t\r\n])")


class Result:
    """The outcome of a command. It prints as netsim's table, and a notebook shows its report.

    It holds all of its data, so it outlasts its folder.
    """

    def __init__(self, folder: Path, text: str, tables: dict[str, bytes], document: bytes) -> None:
        self._text, self._tables, self._document = text, tables, document
        page = folder / "report.html"
        self._page = page.read_text(encoding="utf-8") if page.exists() else None

    @cached_property
    def data(self) -> dict[str, Any]:
        """Everything, as the command's JSON has it."""
        data: dict[str, Any] = json.loads(self._document)
        return data

    @property
    def tables(self) -> list[str]:
        """The names that frame takes, the main one first."""
        return list(self._tables)

    def frame(self, table: str | None = None) -> "pandas.DataFrame":
        """Return a table with the columns of its CSV file; by default the main one."""
        table = table or self.tables[0]
        if table not in self._tables:
            raise BadInput(f"this result has no table {table!r}; it has {', '.join(self._tables)}")
        try:
            import pandas
        except ImportError as error:
            raise ImportError("frame needs pandas; install it, or use the result's data") from error
        content = self._tables[table]
        columns = list(pandas.read_csv(io.BytesIO(content), nrows=0))
        swept = columns[:columns.index("policy")] if "policy" in columns else []
        texts = [*_TEXT_COLUMNS, *filter(self._is_swept_over_text, swept)]
        frame = pandas.read_csv(
            io.BytesIO(content), dtype=dict.fromkeys(texts, str),
            keep_default_na=False, na_values=[""], float_precision="round_trip", low_memory=False)
        for column in frame.select_dtypes("integer"):
            if column not in (*_COUNT_COLUMNS, *swept):
                frame[column] = frame[column].astype(float)
        for column in frame.select_dtypes(exclude=["number", "bool"]):
            frame[column] = frame[column].map(_unguard)
        return frame.rename(columns=_unguard)

    def _is_swept_over_text(self, key: str) -> bool:
        """Tell "1.10" from 1.1, which a CSV file cannot. A large sweep's JSON would be slow to parse."""
        quoted = json.dumps(key, ensure_ascii=False).encode()
        return re.search(re.escape(quoted) + rb': ?"', self._document) is not None

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str | None:
        if self._page is None:
            return None
        return (f'<iframe srcdoc="{html.escape(self._page)}" title="netsim report" '
                'sandbox="allow-scripts allow-downloads" '
                'style="width: 100%; height: 40em; border: 0"></iframe>')


def _unguard(cell: Any) -> Any:
    return _GUARD.sub("", cell) if isinstance(cell, str) else cell


def read_tables(folder: Path) -> dict[str, bytes]:
    """Read results.csv, and the others that the folder's ledger shows to be netsim's own."""
    tables, ledger = {"results": (folder / "results.csv").read_bytes()}, folder / ".netsim-written"
    lines = ledger.read_text(encoding="utf-8").splitlines() if ledger.exists() else []
    for checksum, _, name in sorted((line.partition("  ") for line in lines), key=lambda parts: parts[2]):
        path = folder / Path(name).name
        if path.suffix == ".csv" and path.is_file():
            content = path.read_bytes()
            if hashlib.sha256(content).hexdigest() == checksum:
                tables[path.stem.removeprefix("results-")] = content
    return tables
