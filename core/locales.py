"""How each locale writes a sum of money. Needs no Qt, so that scripts write the same report."""

from __future__ import annotations

import re
from typing import NamedTuple

from .errors import InputError


class NumberFormat(NamedTuple):
    thousands: str
    decimal: str
    money: str  # where the `{currency}` stands beside the `{amount}`


_SPACE = "\N{NO-BREAK SPACE}"
_BEFORE, _APART = "{currency}{amount}", f"{{currency}}{_SPACE}{{amount}}"
_AFTER = f"{{amount}}{_SPACE}{{currency}}"
ENGLISH_NUMBERS = NumberFormat(",", ".", _BEFORE)
# Languages, and the countries that differ from theirs. Digits are always 0 to 9, in threes.
_LOCALES = {
    ENGLISH_NUMBERS: "am cy en fil ga gu hi ja kn ko ml mr ms mt si ta te th tl ur zh zu es_DO"
    " es_GT es_HN es_MX es_NI es_PA es_PE es_PR es_SV es_US",
    NumberFormat(",", ".", _APART): "fa mn my ne pa sw",
    NumberFormat(",", ".", _AFTER): "ar bn he",
    NumberFormat(".", ",", _BEFORE): "id lo tr es_BO es_CL es_CO es_EC es_PY es_VE",
    NumberFormat(".", ",", _APART): "nl pt es_AR es_UY",
    NumberFormat(".", ",", _AFTER): "az bs ca da de el es eu gl hr is it km lb mk ro sl sr vi",
    NumberFormat(_SPACE, ",", _BEFORE): "af en_ZA es_CR",
    NumberFormat(_SPACE, ",", _APART): "nb no de_AT",
    NumberFormat(_SPACE, ",", _AFTER): "be bg cs et fi fr hu hy ka kk ky lt lv nn pl ru sk sq sv uk"
    " uz pt_AO pt_CV pt_MZ pt_PT",
    NumberFormat("\N{RIGHT SINGLE QUOTATION MARK}", ".", _APART): "de_CH de_LI en_CH it_CH",
}
_FORMATS = {name.lower(): one for one, names in _LOCALES.items() for name in names.split()}


def known_format(locale: str) -> NumberFormat | None:
    """Of a name such as pt, pt_BR, pt-br, zh_Hans_CN or de_CH.UTF-8."""
    language, *others = re.split("[_-]", re.split("[.@]", locale.strip().lower())[0])
    names = [*(f"{language}_{country}" for country in others), language]
    return next((_FORMATS[name] for name in names if name in _FORMATS), None)


def number_format(locale: object) -> NumberFormat:
    """Of the value of REPORT_LOCALE."""
    found = known_format(locale) if isinstance(locale, str) else None
    if found is None:
        raise InputError(
            f"REPORT_LOCALE is {locale!r}, which ParkRide does not know. Give one that writes"
            " numbers as you do, such as en (1,234.5), pt_BR or de (1.234,5), or fr (1 234,5)."
        )
    return found
