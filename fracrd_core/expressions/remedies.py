"""What people write that is no expression here, and what to write instead.

It comes from textbooks, LaTeX, spreadsheets and other languages. Nothing in this file decides what a valid text means.
"""

import re
from collections.abc import Sequence, Set

from fracrd_core.errors import nearest, suggest
from fracrd_core.expressions.operations import FUNCTIONS, STATISTICS, SYNONYMS
from fracrd_core.expressions.spatial import CALLS, OVER_THE_BOX, WAVENUMBER
from fracrd_core.expressions.spelling import NAME, NUMBER
from fracrd_core.expressions.tree import ExpressionError, Node, walk

_PREFIXED = re.compile(rf"\b(?:np|numpy|math|Math|cmath|scipy|sp|sympy|jnp|torch)(?:\.{NAME})*\.(?P<name>{NAME})")
# What NumPy and its kin have under another name, or as an operator.
_INSTEAD = {"pi": "pi", "e": "exp(1)", "power": "a^b", "pow": "a^b", "square": "a^2", "fabs": "abs(...)"}
_INSTEAD |= {"absolute": "abs(...)", "clip": "min(max(a, low), high)", "heaviside": "(a > 0)"}
_INSTEAD |= dict.fromkeys(("rand", "randn", "random", "uniform", "normal"), "noise(), which is uniform on [-1, 1)")
_OTHER_NAMES = dict.fromkeys(("laplace", "lap", "Laplacian", "del2", "Δ"), "laplacian(f)")
_OTHER_NAMES |= {"gradient": "grad(f)", "divergence": "div(F)", "integral": "total(f)", "conv": "convolve(kernel, f)"}
_OTHER_NAMES |= {"gradient_squared": "dot(grad(f), grad(f))", "diff": "dx(f)", "d_dx": "dx(f)", "dxx": "dx(f, 2)"}
_DELAYS = ("delay", "delayed", "lag", "past")
_RANDOM = ("rand", "randn", "random", "white_noise", "wiener", "dW")
NO_NOISE_TERMS = (
    "noise terms are not supported: noise() is for initial conditions; "
    "for a habitat that is random but fixed, start a species that does not change from it"
)
_RATE = (
    rf"\(?[d∂]\s*{NAME}(?:\([^()=]*\))?\s*/\s*[d∂]\s*t\)?"  # du/dt
    rf"|[d∂]\s*/\s*[d∂]t\s*\(?{NAME}\)?"  # d/dt u
    rf"|{NAME}\s*['’′](?:\([^()=]*\))?"  # u'
    rf"|{NAME}_t|{NAME}_\{{t\}}|d{NAME}dt|∂_?t\s*{NAME}"
)
_LEFT_SIDE = re.compile(rf"\s*(?:(?P<rate>{_RATE})|{NAME}(?:\([^()=]*\))?)\s*(?::?=)(?!=)")


_OPERATORS = (*CALLS, *OVER_THE_BOX)
_FOR_NABLA = "write laplacian(u) for ∇²u, div(F) for ∇·F and grad(u) for ∇u"
_FOR_DELTA = "write laplacian({0}) for Δ{0}, and laplacian({0}, alpha) for -(-Δ)^(alpha/2) {0}"
RECALCULATE = "open and save it in a spreadsheet (in LibreOffice, press Ctrl+Shift+F9 before you save)"
_SIGNS = {
    r"∇|\\nabla": _FOR_NABLA,
    r"∆|\\Delta": _FOR_DELTA.format("u"),
    r"∂|\\partial": "write dx(u) for ∂u/∂x and dx(u, 2) for ∂²u/∂x², and leave out ∂u/∂t, which is the left-hand side",
    r"[∫∬∭]|\\i+nt(?![a-z])": "write total(u) for the integral over the box, or convolve(kernel, u) with a kernel",
    r"\\[A-Za-z]+": r"write LaTeX out in plain text, as a/b for \frac{a}{b}, a*b for a \cdot b and alpha for \alpha",
}
_QUOTIENT = re.compile(  # du/dx, d^2u/dx^2, d(u)/dx and d/dx
    rf"\bd(?:\^?\(?(?P<order>[2-9])\)?)?\s*(?:(?P<field>{NAME})|\((?P<inner>[^()]+)\))?\s*/\s*d(?P<axis>[xyz])[2-9]?\b"
)
_WIENER = re.compile(r"d(?P<process>[WB])(?:_?t|_?[0-9])?")
_DECIMAL_COMMA = re.compile(r"(?<![\w.])([0-9]+),([0-9]+)(?![0-9]*\.)")
_WAVENUMBERS = ("k", "q", "xi", "ξ", "kappa", "κ")


def refuse_other_notations(text: str, reductions: bool, defined: Set[str], species: Set[str]) -> None:
    """Without `species` the study's names are not known, and any word may be one of them."""
    _refuse_left_side(text)
    _refuse_prefix(text, reductions)
    for sign, remedy in _SIGNS.items():
        if found := re.search(sign, text):
            raise ExpressionError(f"'{found[0][:60]}' is not understood in an expression; {remedy}")
    if species:
        _refuse_quotient(text, defined)
        for word in re.findall(rf"(?<![\w.]){NAME}", text):
            if word not in defined:
                _refuse_word(word, defined, species)


def _refuse_left_side(text: str) -> None:
    if text.startswith("="):
        cause = f"'{text[:60]}' is a spreadsheet's formula that has not been calculated"
        raise ExpressionError(f"{cause}; in a workbook, {RECALCULATE}, and elsewhere leave out the '='")
    found = _LEFT_SIDE.match(text)
    if not found:
        return
    left = found[0].strip()[:60]
    if found["rate"]:
        raise ExpressionError(
            f"'{left}' makes this an equation; write only its right-hand side, "
            "without the diffusion term, which 'diffusion' gives"
        )
    raise ExpressionError(f"'{left}' makes this an equation; write only its right-hand side, or compare with '=='")


def _refuse_prefix(text: str, reductions: bool) -> None:
    found = _PREFIXED.search(text)
    if not found:
        return
    name = found["name"]
    functions = [*FUNCTIONS, *(STATISTICS if reductions else ())]
    if name in _INSTEAD:
        remedy = f"write {_INSTEAD[name]}"
    elif name in functions or name in SYNONYMS:
        remedy = f"write {name}(...)"
    else:
        remedy = f"there is no '{name[:60]}' without it either, so choose from {', '.join(functions)}"
    raise ExpressionError(f"'{found[0][:60]}' has a library's prefix, but expressions are not Python; {remedy}")


def _refuse_quotient(text: str, defined: Set[str]) -> None:
    for found in _QUOTIENT.finditer(text):
        field, order = found["field"] or found["inner"], found["order"]
        is_arithmetic = re.split(r"\W", found[0])[0] in defined and not (field and "^" in found[0])
        if not is_arithmetic and (not found["field"] or field in defined):
            remedy = f"d{found['axis']}({field or 'u'}{f', {order}' if order else ''})"
            raise ExpressionError(f"'{found[0][:60]}' reads as a derivative; write {remedy}")


def _refuse_word(word: str, defined: Set[str], species: Set[str]) -> None:
    if word == "nabla":
        raise ExpressionError(f"unknown name 'nabla'; {_FOR_NABLA}")
    if word == "Δ" or (word[0] == "Δ" and word[1:] in species):
        raise ExpressionError(f"unknown name '{word}'; {_FOR_DELTA.format(word[1:] or 'u')}")
    if (found := _WIENER.fullmatch(word)) and found["process"] not in defined:
        raise ExpressionError(f"'{word}' reads as white noise, and {NO_NOISE_TERMS}")


def refuse_unknown_function(name: str, following: str, reductions: bool, defined: Set[str]) -> None:
    """`following` is the text after its opening bracket."""
    known = [*FUNCTIONS, "noise", *(STATISTICS if reductions else ())]
    known += [one for one in _OPERATORS if one not in defined and one not in known]
    if name in known:
        return
    product = f"for a product write '{name}*(...)'"
    if name in _OPERATORS:
        raise ExpressionError(f"'{name}' is one of the study's own names; {product}, or rename it to free {name}()")
    if name in defined and (found := re.match(r"\s*[xyzt]\s*(?:,\s*[xyzt]\s*)*\)", following)):
        raise ExpressionError(f"'{name}({found[0]}' gives arguments to a name, which needs none; write just '{name}'")
    if name in _DELAYS or (name in defined and re.match(r"\s*(?:[xyz]\s*,\s*)*t\s*-", following)):
        remedy = "let a species with 'diffusion: 0' relax towards the value, which gives a spread-out delay"
        raise ExpressionError(f"'{name}(...)' reads as a delay, and delays are not supported; {remedy}, or {product}")
    if name in _RANDOM:
        raise ExpressionError(f"'{name}()' is not a function, and {NO_NOISE_TERMS}")
    remedy = f"write {_OTHER_NAMES[name]}" if name in _OTHER_NAMES else suggest(name, known)
    raise ExpressionError(f"'{name}' is not a function; {product}, otherwise {remedy}")


def refuse_decimal_comma(text: str) -> None:
    if found := _DECIMAL_COMMA.search(text):
        raise ExpressionError(f"'{found[0]}' looks like a decimal comma; write {found[1]}.{found[2]}")


def refuse_components(text: str, calls: Sequence[str]) -> None:
    """`text` starts with a bracket, which may hold a vector. It stands within the `calls`."""
    parts, depth = [""], 0
    for character in text[1:]:
        depth += (character in "([") - (character in ")]")
        if depth < 0:
            break
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    if depth >= 0 or len(parts) < 2:
        return
    inside = ",".join(parts)
    remedy = f"write vector({', '.join(part.strip()[:60] for part in parts[:4])})"
    if text[0] == "(" and not all(re.fullmatch(rf"\s*-?{NUMBER}\s*", part) for part in parts):
        refuse_decimal_comma(inside)
    elif text[0] == "(" and {"div", "dot"}.isdisjoint(calls) and (found := _DECIMAL_COMMA.fullmatch(inside)):
        remedy += f", or {found[1]}.{found[2]} if that is a decimal comma"
    raise ExpressionError(f"'{text[: len(inside) + 2][:60]}' reads as a vector; {remedy}")


def for_missing_operator(before: str, after: str, defined: Set[str]) -> str:
    if before not in defined and (before in _OPERATORS or before in FUNCTIONS or before in SYNONYMS):
        return f"a function needs brackets, so write {before}({'...' if after in _OPERATORS else after})"
    return f"for a product write '{before}*{after}'"


def for_unknown_name(name: str, tree: Node, defined: Set[str], species: Set[str]) -> str:
    """`tree` is the expression in which it stands."""
    symbols = (node.args[0].names for node in walk(tree) if node.op == "spectral")
    if any(name in used and (name in _WAVENUMBERS or WAVENUMBER not in used) for used in symbols):
        return f"in the symbol of spectral(), write '{WAVENUMBER}' for |k|, and define others under 'parameters'"
    if name in ("y", "z"):
        return f"add the axis '{name}' to the domain"
    if name == "e":
        return "write exp(...), or define it under 'parameters'"
    if (parts := re.fullmatch(r"(\w+)_(([xyz])\3*)", name)) and parts[1] in species:
        order = f", {len(parts[2])}" * (len(parts[2]) > 1)
        return f"for the derivative write d{parts[3]}({parts[1]}{order})"
    if len(name) > 1 and set(name) <= defined:
        return f"for a product write '{'*'.join(name)}'"
    if name in _OPERATORS:
        return f"for the operator write {name}(...), or else define it under 'parameters'"
    match = nearest(name, [*sorted(defined), "pi"])
    return f"did you mean '{match}'?" if match else "define it under 'parameters'"
