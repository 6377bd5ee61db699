"""How a file is to be denoised: what was asked for, and what its planes then share."""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.checks import one_of, real_number, yes_or_no
from tvgraver._core.stopping import Stop
from tvgraver.denoising.estimate import NoiseEstimate
from tvgraver.denoising.task import COLOUR_SPACES, NOISES, Task
from tvgraver.denoising.weights import sample_of
from tvgraver.files.stack import DEPTH, TIME, UNNAMED

ALONG = {
    "none": "",
    "depth": DEPTH + UNNAMED,
    "time": TIME + UNNAMED,
    "both": DEPTH + TIME + UNNAMED,
}
# Where no noise is found, a strength above 1 smooths by these for each further unit.
SPARE_SHARE, SPARE_IMPULSE_WEIGHT = 0.01, 0.3


@dataclass(frozen=True)
class NoiseSettings:
    weight: float | None = None
    noise: str = "auto"
    colour: str = "luma-chroma"
    along: str = "none"

    def __post_init__(self) -> None:
        one_of("noise", self.noise, NOISES)
        one_of("colour", self.colour, COLOUR_SPACES)
        one_of("along", self.along, ALONG)
        if self.weight is not None:
            real_number("weight", self.weight, least=0)


@dataclass(frozen=True)
class ResultSettings:
    """The choices that need no new measurement."""

    refine: bool = True
    strength: float = 1.0
    keep_location: bool = True

    def __post_init__(self) -> None:
        yes_or_no("refine", self.refine)
        yes_or_no("keep_location", self.keep_location)


class MeasuredNoise:
    """What the planes of one channel share, from a sample of them."""

    def __init__(self, sample: Task, weight: float | None, stop: Stop) -> None:
        self.impulse, self.unit = sample.impulse, sample.unit
        self._sample: Task | None = sample
        self.estimate: NoiseEstimate | None = None
        if weight is not None:
            self.weights = self._spare = sample.weights_for(weight)
            return
        self.weights = self.measured(stop).weights
        values = sample_of(sample.pixels).astype(np.float64)
        spread = np.nan_to_num(np.ptp(np.nanquantile(values, [0.01, 0.99])))
        spare = SPARE_IMPULSE_WEIGHT if self.impulse else SPARE_SHARE * spread / self.unit
        self._spare = sample.weights_for(spare)

    def measured(self, stop: Stop) -> NoiseEstimate:
        """A given weight needs no estimate, unless the result is to be refined."""
        if (sample := self._sample) is not None:
            self.estimate, self._sample = sample.estimate(stop), None
        assert self.estimate is not None
        return self.estimate

    def weights_at(self, strength: float) -> list[float]:
        if any(self.weights):
            return [strength * weight for weight in self.weights]
        return [max(strength - 1, 0) * weight for weight in self._spare]
