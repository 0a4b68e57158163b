"""Any text as ASCII that every LaTeX engine sets without a package."""

import re
import unicodedata

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_GREEK += " upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_MATH = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True)) | {
    **{"≤": "leq", "≥": "geq", "≈": "approx", "≠": "neq", "±": "pm", "×": "times", "·": "cdot"},
    **{"∞": "infty", "→": "to", "µ": "mu", "\\": "backslash", "{": "{", "}": "}"},
}
_WRITTEN = {
    **{char: f"$\\{name}$" for char, name in _MATH.items()},
    **{char: f"\\{char}" for char in "#$%&_"},
    **{char: f"${char}$" for char in "<>|"},
    # After the end of a row, these two would be taken for its arguments.
    **{"[": "{[}", "*": "{*}", "]": "{]}"},
    **{"~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": "{`}", '"': "{''}"},
    **{"ß": r"{\ss}", "ø": r"{\o}", "Ø": r"{\O}", "ł": r"{\l}", "Ł": r"{\L}", "ı": r"{\i}"},
    **{"æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "©": r"\copyright{}", "°": r"$^\circ$"},
    **{"−": "$-$", "–": "{--}", "—": "{---}", "“": "{``}", "”": "{''}", "‘": "{`}", "’": "{'}"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307", "`'^~=u.", strict=True))
_ACCENTS |= dict(zip("\u0308\u030a\u030b\u030c\u0327", '"rHvc', strict=True))


def _character(char: str) -> str:
    if char in _WRITTEN:
        return _WRITTEN[char]
    if char.isspace() or unicodedata.category(char) == "Cc":
        return " "
    if char.isascii():
        return char
    base, *marks = list(unicodedata.normalize("NFKD", char))
    kind = unicodedata.decomposition(char).partition(" ")[0]
    if base.isascii() and base.isalnum():
        if kind in ("<sub>", "<super>") and not marks:
            return f"${'_' if kind == '<sub>' else '^'}{base}$"
        if len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(char):04X})"


def escaped(text: str) -> str:
    """A character that plain LaTeX lacks is written as its code point."""
    written = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"(?<![{-])-+(?=-)", lambda dashes: "-{}" * len(dashes[0]), written)
