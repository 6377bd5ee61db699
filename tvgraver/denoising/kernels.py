"""Which compiled kernels each stage needs, so that a first run compiles only those."""

from tvgraver._core import compiled
from tvgraver._core.stopping import Stop

REFINING = (
    "tvgraver.denoising.exact.dual",
    "tvgraver.denoising.smoothing.wiener",
)  # measuring uses these too
EXACT = (
    "tvgraver.denoising.exact.dual",
    "tvgraver.denoising.exact.state",
    "tvgraver.denoising.exact.repair",
)


def wait_for(modules: tuple[str, ...], stop: Stop) -> None:
    """Raises `CancelledError` if stopped."""
    compiled.load(*modules, check=stop.raise_if_due)
