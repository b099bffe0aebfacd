"""The values of an xlsx workbook."""

import io
import re
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook

from setupsched.model import limits
from setupsched.model.errors import InputError

_PLACE = rb"""r(?<=\sr)\s*=\s*["']"""
_CELL, _LONG_COLUMN = re.compile(_PLACE + rb"(\w+)"), re.compile(_PLACE + rb"([A-Za-z]{2,9})")
_LONG_ROW = re.compile(_PLACE + rb"[A-Za-z]*+([0-9]{4,12})")
_DECLARED = re.compile(rb"""[cC]ount\s*=\s*["']([0-9]{1,30})""")
_ERROR = re.compile(rb"""t(?<=\st)=["']e["'][^<>]*>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>([^<]*)""")
_UNCOMPUTED = re.compile(rb"</f>(?:<v\s*/>|<v></v>)?</c>")


def read_workbook(data: bytes) -> dict[str, list[list[Any]]]:
    """Each sheet's rows from row 1. A merged area has its value in every cell."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.require_at_most(
                sum(part.file_size for part in archive.infolist()), limits.FILE_BYTES, "unpacked bytes"
            )
            archive.getinfo("xl/workbook.xml")
            cells = sum(_inspect(archive.read(part), part.filename) for part in archive.infolist())
        limits.require_at_most(cells, limits.CELLS, "cells, counted to the last one in use,")
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {title: _rows(workbook.get_sheet_by_name(title)) for title in workbook.sheet_names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The reader's panics are no Exception, and damaged archives raise many kinds.
        raise InputError(f"is not an xlsx workbook that can be read ({str(error)[:100]}).") from None


def _inspect(xml: bytes, name: str) -> int:
    """Look for what the reader would take for an empty cell, and count the cells that it would allocate."""
    if "sharedstrings" in name.lower():
        limits.require_at_most(max(map(int, _DECLARED.findall(xml[:2000])), default=0), limits.CELLS, "texts")
    if b"sheetData" not in xml:
        return 0

    def refuse(at: int, problem: str) -> InputError:
        place = _CELL.search(xml, xml.rfind(b"<c ", 0, at))
        cell = place[1].decode() if place else "?"
        return InputError(f"{name.rpartition('/')[2].removesuffix('.xml')}, cell {cell}: {problem}.")

    if broken := _ERROR.search(xml):
        raise refuse(
            broken.start(), f"{broken[1].decode(errors='replace')[:20]} is an error value. Correct or clear it"
        )
    for formula in _UNCOMPUTED.finditer(xml):
        if b't="str"' not in xml[xml.rfind(b"<c ", 0, formula.start()) : formula.start()]:
            raise refuse(formula.start(), "the formula has no stored value. Open the workbook and save it again")
    letters = max(set(_LONG_COLUMN.findall(xml)), key=lambda word: (len(word), word.upper()), default=b"Z").upper()
    width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
    return int(width * max(map(int, set(_LONG_ROW.findall(xml))), default=999))


def _rows(sheet: Any) -> list[list[Any]]:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    budget = sum(map(len, rows))
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if top < len(rows) and left < len(rows[top]):
            for row in rows[top : bottom + 1]:
                width = len(row[left : right + 1])
                row[left : right + 1], budget = [rows[top][left]] * width, budget - width
        if budget < 0:
            raise InputError("has merged cells that overlap.")
    return rows
