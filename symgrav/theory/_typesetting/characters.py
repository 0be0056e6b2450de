"""TeX's commands beside Unicode's characters, and users' text made safe for a page."""

import re
import string
import unicodedata

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = {
    name: unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    for case, names in (("SMALL", _SMALL), ("CAPITAL", _CAPITAL))
    for name in names.split()
}
SIGNS = GREEK | {
    command: unicodedata.lookup(name)
    for command, name in {
        "partial": "PARTIAL DIFFERENTIAL", "nabla": "NABLA", "infty": "INFINITY",
        "int": "INTEGRAL", "iint": "DOUBLE INTEGRAL", "sum": "N-ARY SUMMATION",
        "prod": "N-ARY PRODUCT", "cdot": "MIDDLE DOT", "times": "MULTIPLICATION SIGN",
        "oplus": "CIRCLED PLUS", "odot": "CIRCLED DOT OPERATOR", "otimes": "CIRCLED TIMES",
        "leq": "LESS-THAN OR EQUAL TO", "geq": "GREATER-THAN OR EQUAL TO", "neq": "NOT EQUAL TO",
        "approx": "ALMOST EQUAL TO", "pm": "PLUS-MINUS SIGN", "to": "RIGHTWARDS ARROW",
        "wedge": "LOGICAL AND", "vee": "LOGICAL OR", "neg": "NOT SIGN", "prime": "PRIME",
        "lfloor": "LEFT FLOOR", "rfloor": "RIGHT FLOOR", "lceil": "LEFT CEILING",
        "rceil": "RIGHT CEILING", "ldots": "HORIZONTAL ELLIPSIS", "ell": "SCRIPT SMALL L",
    }.items()
}  # fmt: skip
NAMED = (
    "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan",
    "exp", "ln", "log", "max", "min", "det", "lim",
)  # fmt: skip
_COMMANDS = {character: command for command, character in SIGNS.items()}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030c\u0327", "`'^~=.\"rvc", strict=True)
)
_IN_TEXT = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"${c}$" for c in "<>|"},
    "\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", '"': "''", "[": "{[}", "]": "{]}",
    "\N{DEGREE SIGN}": r"$^\circ$", "\N{MICRO SIGN}": r"$\mu$", "\N{EN DASH}": "--",
    "\N{EM DASH}": "---", "\N{RIGHT SINGLE QUOTATION MARK}": "'", "\N{MINUS SIGN}": "$-$",
    "\N{LATIN SMALL LETTER SHARP S}": r"\ss{}", "\N{LATIN SMALL LETTER O WITH STROKE}": r"\o{}",
    "\N{SUPERSCRIPT TWO}": "$^2$", "\N{SUPERSCRIPT THREE}": "$^3$",
}  # fmt: skip


def for_latex(text: str) -> str:
    """Text that pdflatex sets as it stands. A character that it lacks is given by its number."""
    return "".join(map(_typeset, text))


def commands(mathematics: str) -> str:
    """With a command in place of each Greek letter and sign."""
    return "".join(f"\\{_COMMANDS[c]} " if c in _COMMANDS else c for c in mathematics)


def for_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&#~])", r"\\\1", text)


def identifier(name: str, bold: bool = False) -> str:
    """A variable's name in mathematics: `rho_0` and `x1` get indices, and a word stays upright."""
    for command, letter in GREEK.items():
        name = re.sub(rf"(?<![^_]){letter}(?![^_\d])", command, name)
    parts = re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z\d]+)|(\d+))?", name)
    stem, index = (parts[1], parts[2] or parts[3]) if parts else (name, None)
    if index and len(stem) > 2 and stem not in GREEK and not index.isdigit():
        stem, index = name, None
    return _word(stem, bold) + (f"_{{{_word(index, False)}}}" if index else "")


def _word(word: str, bold: bool) -> str:
    if word in GREEK:
        return rf"\boldsymbol{{\{word}}}" if bold else f"\\{word}"
    if not re.fullmatch(r"[A-Za-z\d_]+", word):
        return rf"\text{{{for_latex(word)}}}"
    if not bold and (len(word) == 1 or word.isdigit() or word == "GM"):
        return word
    return (r"\mathbf{" if bold else r"\mathrm{") + word.replace("_", r"\_") + "}"


def _typeset(character: str) -> str:
    if character in _IN_TEXT:
        return _IN_TEXT[character]
    if character in _COMMANDS:
        return f"$\\{_COMMANDS[character]}$"
    if character in string.printable:
        return character if character.strip() else " "
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter in string.ascii_letters and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
