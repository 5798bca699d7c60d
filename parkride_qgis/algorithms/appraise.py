"""A scheme against the base: who gains, and whether it is worth its cost."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
)

from ..core.appraisal.economics import TERMS, Terms
from ..translation import tr
from .common.base import LINES, POINTS, POLYGONS, TABLE
from .common.scenario import Job, ScenarioAlgorithm

_NUMBER = QgsProcessingParameterNumber.Type
_IN_VIEW = ("SCHEME_LOTS", "SCHEME_PARKING_PRICE")  # the commonest schemes
_LARGEST = 1e15  # a dialog would stop at a billion, which is little in some currencies


class Appraise(ScenarioAlgorithm):
    GROUP = "appraise"
    FOLDED = ("PRICE_AREAS", "GROUPS", "TURNS")

    def displayName(self) -> str:
        return tr("Appraise a scheme")

    def tags(self) -> list[str]:
        return tr("cost,benefit,appraisal,npv,winners,losers,co2,scheme,compare").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Compares a scheme with the base: who gains and who loses, the change in revenue, "
            "traffic and CO2, who switches mode, and whether it is worth its cost.\n"
            "The usual layers and settings are the base. Give the scheme as edited copies of its "
            "layers, or as other prices. Each takes the place of the base's, so a copy must also "
            "hold all that stays. The trips are fixed: none is new, and none changes its "
            "destination or time of day.\n"
            "A scheme's price areas, transit, streets and fare are the first of the advanced "
            "parameters, before the years and the discount rate."
        )

    def add_own_parameters(self) -> None:
        self._add_scheme()
        for name, term in TERMS.items():
            kind = _NUMBER.Integer if isinstance(term.default, int) else _NUMBER.Double
            number = QgsProcessingParameterNumber(name.upper(), tr(term.label), kind, term.default)
            number.setMinimum(max(term.low, -_LARGEST))
            if kind == _NUMBER.Double:
                number.setMaximum(_LARGEST)
            decimals = 2 if term.default == 0 else 4
            self.add(number, tr(term.help), advanced=term.advanced, decimals=decimals)
        self._add_outputs()

    def _add_scheme(self) -> None:
        for name, label, kind, help in (
            (
                "SCHEME_LOTS",
                tr("Scheme: lots"),
                TABLE,
                tr(
                    "All lots with the scheme, in place of LOTS. Those that stay keep their lot_id."
                ),
            ),
            (
                "SCHEME_PRICE_AREAS",
                tr("Scheme: price areas"),
                POLYGONS,
                tr("All price areas with the scheme, in place of PRICE_AREAS."),
            ),
            (
                "SCHEME_TRANSIT",
                tr("Scheme: transit segments"),
                TABLE,
                tr("All lines with the scheme, in place of TRANSIT."),
            ),
            (
                "SCHEME_STREETS",
                tr("Scheme: streets"),
                TABLE,
                tr("All streets with the scheme, in place of STREETS."),
            ),
        ):
            layer = QgsProcessingParameterFeatureSource(name, label, [kind], None, True)
            self.add(layer, help, advanced=name not in _IN_VIEW)
        for name, label, help in (
            (
                "SCHEME_PARKING_PRICE",
                tr("Scheme: street parking price (money per car)"),
                tr("In place of PARKING_PRICE."),
            ),
            ("SCHEME_FARE", tr("Scheme: fare (money per trip)"), tr("In place of FARE.")),
        ):
            price = QgsProcessingParameterNumber(name, label, _NUMBER.Double, None, True, 0.0)
            self.add(price, help, advanced=name not in _IN_VIEW, decimals=3)

    def _add_outputs(self) -> None:
        self.add_sink(
            "BENEFITS",
            tr("Winners and losers"),
            POINTS,
            tr(
                "Each origin zone and group: zone_id, district, group, trips, benefit (money in "
                "the period; it adds up to USER_BENEFIT), per_trip, error (the solver's) and "
                "outcome (gains, loses, or same if the benefit is within the error)."
            ),
        )
        self.add_sink(
            "SHIFTS",
            tr("Switches of mode"),
            TABLE,
            tr("Each pair of main modes: from_mode, to_mode, trips and error (the solver's)."),
        )
        self.add_sink(
            "DIFFERENCE",
            tr("Difference in flow"),
            LINES,
            tr("Each link's flow and time in the base and with the scheme, as compare gives them."),
        )
        self.add_report()
        self.add_numbers(
            {
                "USER_BENEFIT": tr("What travellers gain (money in the period)"),
                "REVENUE_CHANGE": tr(
                    "Change in parking fees, fares and tolls (money in the period)"
                ),
                "VEHICLE_KM_CHANGE": tr("Change in traffic (vehicle-km in the period)"),
                "CO2_CHANGE": tr("Change in the cars' CO2 (kg in the period)"),
                "NET_BENEFIT": tr("User benefit, revenue and CO2 together (money in the period)"),
                "NET_BENEFIT_ERROR": tr("The solver's error in that (money in the period)"),
                "NPV": tr("Net present value (money)"),
                "BCR": tr("Benefit-cost ratio; empty for a scheme that costs nothing"),
            }
        )
        self.addOutput(QgsProcessingOutputBoolean("CONVERGED", tr("Whether both runs reached GAP")))

    def solve(self, job: Job) -> dict[str, Any]:
        from ..core.appraisal.run import run_appraisal
        from ..core.appraisal.scheme import SCHEME_SETTINGS, check_scheme, scheme_prices

        prices = job.check(lambda: scheme_prices(*map(job.value, SCHEME_SETTINGS)))
        terms = job.check(lambda: Terms.of(**{name: job.value(name.upper()) for name in TERMS}))
        base, scheme = job.read(check_scheme)
        result = run_appraisal(base, job.settings, scheme, prices, terms, monitor=job.monitor)
        return job.deliver(result, "appraisal_report")
