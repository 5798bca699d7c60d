"""The report of a run that is compared with observations."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import page
from .elasticities import elasticity_finding, elasticity_section
from .fit import fit_figures, fit_findings, fit_sections
from .language import in_its_language, phrase, tr
from .markup import bullets, join, key_figures, remark
from .street_prices import street_prices

if TYPE_CHECKING:
    from ..evidence.validation import Validation

_SEEN_BEFORE = phrase(
    "If the settings were calibrated to these same observations, the errors here flatter the"
    " model. Judge it by the cross-validated errors, or by observations that the calibration did"
    " not see."
)


@in_its_language
def validation_report(result: Validation, *, title: str = "", note: str = "") -> str:
    """The whole page. `note` stands in a box under the title."""
    inputs, settings, measures, fit = (
        result.inputs,
        result.settings,
        result.measures,
        result.details,
    )
    unassigned = page.unassigned_text(measures.unassigned_trips, inputs)
    prices = street_prices(inputs, [settings.parking_price])
    return page.page(
        result,
        (title.strip() or tr("How well the model matches what was observed"), prices, note),
        join(
            page.alert(page.unconverged_text(measures), unassigned),
            key_figures(fit_figures(fit)),
            bullets([*fit_findings(fit), elasticity_finding(result.elasticities)]),
            remark(tr(_SEEN_BEFORE) if settings.calibration else ""),
        ),
        fit_sections(fit, inputs, settings),
        elasticity_section(result.elasticities),
    )
