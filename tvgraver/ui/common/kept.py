"""Caches of finished work, which survive a reload of the page and are shared by all visitors."""

from tvgraver._core.arrays import Array
from tvgraver._core.store import Store
from tvgraver.paper.comparison import MethodResult
from tvgraver.sweeps.trial import Trial
from tvgraver.trust_region.minimum import Minimum

TRIALS: Store[Trial] = Store(96 * 2**20)
METHOD_RESULTS: Store[MethodResult] = Store(32 * 2**20)
DESIGNS: Store[Minimum] = Store(192 * 2**20)  # runs of the Design page, finished or not
PLANES: Store[tuple[Array, list[str]]] = Store(64 * 2**20)  # denoised planes, with their notices
