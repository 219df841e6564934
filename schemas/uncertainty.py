"""How a meter's bounds are worked out."""

from typing import Literal

from pydantic import Field

from meterline.schemas.config.base import Settings

Bootstrap = Literal["bootstrap_pairs", "bootstrap_residuals", "bootstrap_normal", "bootstrap_block"]
Method = Literal[
    "calibrated", "cross_validation", "ashrae", "sun_baltazar", "ols", "loanstar", Bootstrap
]
_LOANSTAR_MODELS = ("1p", "2p", "3p_heating", "3p_cooling", "4p", "5p", "change_point")


class UncertaintyOptions(Settings):
    """`[meters.NAME.uncertainty]`"""

    # Of the project's savings. Tracking baselines always use `calibrated`.
    method: Method = "calibrated"
    # Costly methods to show in `mart.uncertainty` beside the others.
    bootstraps: tuple[Bootstrap, ...] = ()
    # The meter's stated accuracy, as a fraction of its reading.
    meter_accuracy: float = Field(0.0, ge=0, lt=1)
    # The one-sided confidence of `savings_certain`; the project's `confidence` if left out.
    certain_confidence: float | None = Field(None, gt=0.5, lt=1)

    def check_model(self, model: str) -> None:
        if self.method == "loanstar" and model not in _LOANSTAR_MODELS:
            raise ValueError(
                f"the uncertainty method 'loanstar' does not apply to the model {model!r}; choose "
                f"another method, or one of these models: {', '.join(_LOANSTAR_MODELS)}"
            )
