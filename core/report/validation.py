"""The report of a run that is compared with observations."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import page
from .elasticities import elasticity_finding, elasticity_section
from .fit import fit_figures, fit_findings, fit_sections
from .formatting import price
from .markup import bullets, join, key_figures, remark

if TYPE_CHECKING:
    from ..evidence.validation import Validation

_SEEN_BEFORE = (
    "If the settings were calibrated to these same observations, the errors here flatter the model."
    " Judge it by the cross-validated errors, or by observations that the calibration did not see."
)


def validation_report(result: Validation, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings, measures, fit = (
        result.inputs,
        result.settings,
        result.measures,
        result.details,
    )
    unassigned = page.unassigned_text(measures.unassigned_trips, inputs)
    prices = f"a street parking price of {price(settings.parking_price)}"
    return page.page(
        result,
        (title.strip() or "How well the model matches what was observed", prices, note),
        join(
            page.alert(page.unconverged_text(measures), unassigned),
            key_figures(fit_figures(fit)),
            bullets([*fit_findings(fit), elasticity_finding(result.elasticities)]),
            remark(_SEEN_BEFORE if settings.calibration else ""),
        ),
        fit_sections(fit, inputs, settings),
        elasticity_section(result.elasticities),
    )
