"""A table of the report, and its LaTeX form."""

import hashlib
import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

_SYMBOLS = {
    **{letter: "\\" + letter for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    '"': r"\texttt{\char34}",
    "`": r"{`}",
    "ß": r"\ss{}",
    "ε": r"$\varepsilon$",
    "Ω": r"$\Omega$",
    "≈": r"$\approx$",
    "≥": r"$\geq$",
    "√": r"$\surd$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


@dataclass(frozen=True)
class Link:
    text: str
    anchor: str

    @classmethod
    def to_instance(cls, name: str) -> "Link":
        return cls(name, "instance-" + hashlib.sha256(name.encode()).hexdigest()[:10])

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    columns: list[str]
    rows: Sequence[Sequence[object]]

    def latex(self) -> str:
        """A plain `tabular`, which needs no package."""
        head, *body = (
            " & ".join(f"{{{escape(str(cell))}}}" for cell in row) + r" \\" for row in (self.columns, *self.rows)
        )
        begin = rf"\begin{{tabular}}{{{'l' * len(self.columns)}}}"
        return "\n".join(
            [f"% {escape(self.caption)}", begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""]
        )


def escape(text: str) -> str:
    """Text that pdfLaTeX prints as it is. A letter that it has no font for becomes its code point."""

    def letter(character: str) -> str:
        if character in _SYMBOLS or (character.isascii() and character.isprintable()):
            return _SYMBOLS.get(character, character)
        base, *marks = list(unicodedata.normalize("NFD", character))
        if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
        return " " if character.isspace() else f"[U+{ord(character):04X}]"

    return "".join(map(letter, text)).replace("--", "-{}-")


def latex_document(tables: Sequence[Table]) -> str:
    """All tables, each on a page of its own size."""
    pages = (
        f"\\setbox0\\vbox{{\\hsize=16cm \\noindent {escape(table.caption)}"
        f"\\par\\medskip\\hbox{{%\n{table.latex()}}}}}\n"
        "\\pdfpagewidth=\\dimexpr\\wd0+2in\\relax \\pdfpageheight=\\dimexpr\\ht0+\\dp0+2in\\relax \\shipout\\box0"
        for table in tables
        if len(table.rows) <= 1000  # A page cannot be taller.
    )
    return "\n".join([r"\documentclass{article}", r"\begin{document}", *pages, r"\end{document}", ""])


def number(value: float, form: str = ".3f") -> str:
    return "" if math.isnan(value) else format(value, form)


def interval(mean: float, low: float, high: float) -> str:
    return number(mean) + ("" if math.isnan(low) else f" [{low:.3f}, {high:.3f}]")
