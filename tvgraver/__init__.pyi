# The public interface. Type checkers read this file, and so does lazy_loader at run time.

from ._core.errors import InputError as InputError
from .denoising.denoise import denoise as denoise
from .design.minimize import minimize as minimize
from .experiments.estimates import Estimate as Estimate
from .experiments.public_sweep import SweepResult as SweepResult
from .experiments.public_sweep import sweep as sweep
from .files.denoise_file import DenoisedFile as DenoisedFile
from .files.denoise_file import denoise_file as denoise_file
from .files.reader import read_image as read_image
from .files.writer import write_image as write_image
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
from .solving.solve import solve as solve
from .solving.stepper import Candidate as Candidate
from .solving.stepper import Pivot as Pivot
from .solving.stepper import Stepper as Stepper

__version__: str
