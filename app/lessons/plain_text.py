r"""A lesson's HTML as one line of a saved file: $\rho(M)^2 \le \frac{1}{m_1}$ becomes ρ(M)² ≤ 1/m₁."""

from __future__ import annotations

import html
import re
import unicodedata

_FORMULA = re.compile(r'<(span|div) class="math[^"]*">(.*?)</\1>', re.DOTALL)
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.", re.DOTALL)
_SIGNS = {
    "le": "≤",
    "leq": "≤",
    "ge": "≥",
    "geq": "≥",
    "ne": "≠",
    "neq": "≠",
    "approx": "≈",
    "sim": "∼",
    "times": "×",
    "cdot": "·",
    "pm": "±",
    "mp": "∓",
    "infty": "∞",
    "in": "∈",
    "ll": "≪",
    "gg": "≫",
    "to": "→",
    "rightarrow": "→",
    "leftarrow": "←",
    "dots": "…",
    "ldots": "…",
    "cdots": "…",
    "top": "T",
    "|": "‖",
    "lVert": "‖",
    "rVert": "‖",
    "lvert": "|",
    "rvert": "|",
    "langle": "⟨",
    "rangle": "⟩",
    "sum": "Σ",
    "prod": "Π",
    "partial": "∂",
    "nabla": "∇",
    "perp": "⊥",
    "ell": "ℓ",
    "varrho": "ϱ",
    **dict.fromkeys([",", ";", ":", "\\", "quad", "qquad"], " "),
    **dict.fromkeys(["!", "left", "right", "big", "Big", "bigl", "bigr", "displaystyle"], ""),
}
_FONT = re.compile(r"text\w*|math\w+|operatorname|boldsymbol")
_ACCENTS = {"hat": "\u0302", "tilde": "\u0303", "bar": "\u0304", "dot": "\u0307", "vec": "\u20d7"}
_SCRIPTS = {
    "^": dict(zip("0123456789+−Tkn", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀᵏⁿ", strict=True)),
    "_": dict(zip("0123456789+−ijkn", "₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₙ", strict=True)),
}


def plain_text(markup: str) -> str:
    text = _FORMULA.sub(lambda found: html.escape(_formula(html.unescape(found[2]))), markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", text)).split())


def _formula(tex: str) -> str:
    try:
        return _group(_TOKEN.findall(tex)[::-1])
    except RecursionError:
        return tex


def _group(tokens: list[str]) -> str:
    """Up to the closing brace. `tokens` is a stack, with the next one last."""
    parts = []
    while tokens and (token := tokens.pop()) != "}":
        parts.append(_item(token, tokens))
    return "".join(parts)


def _argument(tokens: list[str]) -> str:
    while tokens and tokens[-1].isspace():
        tokens.pop()
    return _item(tokens.pop(), tokens) if tokens else ""


def _item(token: str, tokens: list[str]) -> str:
    if token == "{":
        return _group(tokens)
    if small := _SCRIPTS.get(token):
        text = _argument(tokens)
        return "".join(map(small.__getitem__, text)) if set(text) <= set(small) else token + _bracketed(text)
    if not token.startswith("\\"):
        return {"-": "−", "~": " "}.get(token, token)
    name = token[1:]
    if name in ("frac", "tfrac", "dfrac"):
        fraction = f"{_bracketed(_argument(tokens))}/{_bracketed(_argument(tokens))}"
        following = next((each for each in reversed(tokens) if not each.isspace()), "")
        is_factor = following.isalnum() or following in ("(", "^") or _is_letter(following)
        return f"({fraction})" if is_factor else fraction
    if name == "sqrt":
        return "√" if tokens[-1:] == ["["] else f"√{_bracketed(_argument(tokens))}"
    if name in _ACCENTS:
        return _argument(tokens) + _ACCENTS[name]
    if _FONT.fullmatch(name):
        return _argument(tokens)
    return _SIGNS.get(name, _greek(name) or name)  # \log is "log"


def _is_letter(token: str) -> bool:
    return token[1:].isalpha() and (token[1:] not in _SIGNS or _greek(token[1:]) != "")


def _greek(name: str) -> str:
    letter = name.removeprefix("var").upper().replace("LAMBDA", "LAMDA")  # as Unicode spells it
    try:
        return unicodedata.lookup(f"GREEK {'CAPITAL' if name[:1].isupper() else 'SMALL'} LETTER {letter}")
    except KeyError:
        return ""


def _bracketed(text: str) -> str:
    is_one_term = re.fullmatch(r"[\d.]+|.[₀-₉ᵢⱼₖₙ]*", text)
    return text if is_one_term else f"({text})"
