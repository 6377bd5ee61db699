# The public interface. Type checkers read this file, and so does lazy_loader at run time.

from ._core.errors import InputError as InputError
from .batch.denoise_file import DenoisedFile as DenoisedFile
from .batch.denoise_file import denoise_file as denoise_file
from .denoising.denoise import denoise as denoise
from .formats.reader import read_image as read_image
from .formats.writer import write_image as write_image
from .graver.basis import graver_basis as graver_basis
from .graver.matrix_basis import matrix_graver_basis as matrix_graver_basis
from .model.problem import Problem as Problem
from .model.result import Progress as Progress
from .model.result import Result as Result
from .player.notebook import Replay as Replay
from .player.notebook import replay as replay
from .problems.constructors import image_problem as image_problem
from .problems.constructors import trust_region_problem as trust_region_problem
from .problems.loading import load_problem as load_problem
from .solvers.solve import solve as solve
from .solvers.stepper import Candidate as Candidate
from .solvers.stepper import Pivot as Pivot
from .solvers.stepper import Stepper as Stepper
from .sweeps.estimates import Estimate as Estimate
from .sweeps.public_sweep import SweepResult as SweepResult
from .sweeps.public_sweep import sweep as sweep
from .trust_region.minimize import minimize as minimize

__version__: str
