"""Finished work, which outlives reloads and is shared by all visitors."""

from tvgraver._core.arrays import Array
from tvgraver.experiments.comparison import Entry
from tvgraver.experiments.store import Store
from tvgraver.experiments.trial import Trial

TRIALS: Store[Trial] = Store(96 * 2**20)
ENTRIES: Store[Entry] = Store(32 * 2**20)
PLANES: Store[Array] = Store(64 * 2**20)  # denoised
