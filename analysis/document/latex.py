"""Tables for pdfLaTeX. They need the package booktabs, and no other."""

import textwrap
from collections.abc import Sequence

from pylatexenc.latexencode import RULE_DICT, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

from .parts import Best, ReportTable, with_whole_equations

ROWS_ON_A_PAGE = 50
"""A longer table goes on in another `tabular`, with its head repeated."""
LONGEST_LINE = 32
"""Letters. A longer cell is broken into lines."""
SHORTEST_HEAD_LINE = 8
TEXT_POINTS = 455
LETTER_POINTS = 4.2
USUAL_PADDING = 6
LEAST_PADDING = 2.8
"""Points on either side of a cell. A table that would not fit the text's width gets less than usual."""

_LATIN = {chr(code) for code in (*range(0x20, 0x7F), *range(0xA0, 0x180))} - set("«»ÐÞðþĄąĐđĘęĮįŉŊŋŲųſ")
_GREEK = {chr(code) for code in range(0x391, 0x3CA) if chr(code).isalpha()}
PRINTABLE = _LATIN | _GREEK | set("≥≤≈√–—−₂→…∞‘’“”")
"""The characters that LaTeX's standard fonts have. pylatexenc would spell the others with macros of other packages."""

# In the standard font encoding, pylatexenc's spelling of these prints as other characters.
_CORRECTIONS = {"|": r"\textbar{}", '"': r"\texttt{\char34}", "`": "{`}", "√": r"\ensuremath{\surd}"}
_ENCODER = UnicodeToLatexEncoder(
    conversion_rules=[
        UnicodeToLatexConversionRule(RULE_DICT, {ord(character): code for character, code in _CORRECTIONS.items()}),
        "defaults",
    ],
    unknown_char_policy=lambda character: _code_point(character),
    unknown_char_warning=False,
)


def escape(text: str) -> str:
    """Text that pdfLaTeX prints as it is. A letter that it has no font for becomes its code point."""
    printable = "".join(character if character in PRINTABLE else _code_point(character) for character in text)
    return str(_ENCODER.unicode_to_latex(printable)).replace("--", "-{}-")


def tabular(table: ReportTable) -> str:
    """The table as one `tabular` for each page that it fills, with the caption as a comment."""
    table = table.for_print()
    alignments = ["r" if is_numbers else "l" for is_numbers in table.are_numbers]
    head = []
    letters = 0
    for at, name in enumerate(table.columns):
        widest = min(max((len(str(row[at])) for row in table.rows), default=0), LONGEST_LINE)
        unbroken = with_whole_equations(name)
        head_lines = textwrap.wrap(unbroken, max(widest, SHORTEST_HEAD_LINE), break_long_words=False)
        head.append(_stacked(head_lines, "b", alignments[at]))
        letters += max([widest, *map(len, head_lines)])
    room = (TEXT_POINTS - LETTER_POINTS * letters) / (2 * len(head) or 1)
    padding = min(max(room, LEAST_PADDING), USUAL_PADDING)
    lines = [f"% {escape(table.caption)}", rf"{{\footnotesize\setlength{{\tabcolsep}}{{{padding:.1f}pt}}%"]
    for start in range(0, max(len(table.rows), 1), ROWS_ON_A_PAGE):
        lines += [
            rf"\noindent\begin{{tabular}}{{@{{}}{''.join(alignments)}@{{}}}}",
            r"\toprule",
            _row(head),
            r"\midrule",
        ]
        lines += _body(table.rows[start : start + ROWS_ON_A_PAGE], is_grouped=alignments[0] == "l")
        lines += [r"\bottomrule", r"\end{tabular}\par\medskip"]
    return "\n".join([*lines, "}", ""])


def document(tables: Sequence[ReportTable], notation: str = "") -> str:
    """The notation and all tables under their captions, on A4 pages with a text width of 16 cm."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[a4paper, textwidth=16cm, textheight=25cm]{geometry}",
        r"\usepackage{booktabs}",
        r"\begin{document}",
        rf"\noindent {escape(notation)}\par\bigskip",
    ]
    for number, table in enumerate(tables, 1):
        caption = escape(with_whole_equations(table.caption))
        lines.append(rf"\filbreak\noindent\textbf{{Table {number}.}} {caption}\par\nobreak\medskip")
        lines.append(rf"{tabular(table)}\bigskip")
    return "\n".join([*lines, r"\end{document}", ""])


def _body(rows: Sequence[Sequence[object]], is_grouped: bool) -> list[str]:
    """Rows that start with the same name form a group, which has that name once."""
    names = [row[0] for row in rows]
    has_groups = is_grouped and len(set(names)) < len(names)
    lines = []
    for at, row in enumerate(rows):
        cells = [_cell(cell) for cell in row]
        if has_groups and at > 0:
            if names[at] == names[at - 1]:
                cells[0] = "{}"
            else:
                lines.append(r"\addlinespace[2pt]")
        lines.append(_row(cells))
    return lines


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(cell: object) -> str:
    if isinstance(cell, Best):  # The digits of \textbf are wider, and would not line up with the others.
        return rf"{{\fontseries{{b}}\selectfont {escape(cell.text)}}}"
    return _stacked(textwrap.wrap(str(cell), LONGEST_LINE), "t", "l")


def _stacked(lines: Sequence[str], anchor: str, alignment: str) -> str:
    """Lines of text as one cell, with the top or the bottom one on the row's baseline."""
    # The braces keep a line that starts with [ from being read as an argument of the line break before it.
    text = r"\\".join(f"{{{escape(line)}}}" for line in lines or [""])
    if len(lines) <= 1:
        return text
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{alignment}@{{}}}}{text}\end{{tabular}}"


def _code_point(character: str) -> str:
    return " " if character.isspace() else f"[U+{ord(character):04X}]"
