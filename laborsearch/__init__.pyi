from laborsearch.api.accounting import account as account
from laborsearch.api.automation import backtest as backtest
from laborsearch.api.automation import notify as notify
from laborsearch.api.automation import refresh as refresh
from laborsearch.api.automation import replicate as replicate
from laborsearch.api.automation import run as run
from laborsearch.api.automation import serve as serve
from laborsearch.api.automation import sweep as sweep
from laborsearch.api.comparison import compare as compare
from laborsearch.api.cps import cps as cps
from laborsearch.api.data import export as export
from laborsearch.api.data import import_file as import_file
from laborsearch.api.data import panel as panel
from laborsearch.api.data import status as status
from laborsearch.api.data import undo_import as undo_import
from laborsearch.api.facts import facts as facts
from laborsearch.api.facts import moments as moments
from laborsearch.api.fitting import fit as fit
from laborsearch.api.model_files import load_model as load_model
from laborsearch.api.models import calibrate as calibrate
from laborsearch.api.models import list_models as list_models
from laborsearch.api.models import respond as respond
from laborsearch.api.models import solve as solve
from laborsearch.api.outlook import forecast as forecast
from laborsearch.api.outlook import now as now
from laborsearch.api.shocks import estimate as estimate
from laborsearch.api.shocks import shocks as shocks
from laborsearch.api.wages import wages as wages
from laborsearch.core.errors import ConvergenceError as ConvergenceError
from laborsearch.core.errors import DataError as DataError
from laborsearch.core.errors import InputError as InputError
from laborsearch.core.errors import LaborSearchError as LaborSearchError
from laborsearch.core.errors import NoEquilibriumError as NoEquilibriumError
from laborsearch.core.errors import SolverError as SolverError
from laborsearch.core.errors import WorkspaceError as WorkspaceError
from laborsearch.display.exhibits import Chart as Chart
from laborsearch.display.exhibits import Line as Line
from laborsearch.display.exhibits import Plot as Plot
from laborsearch.display.exhibits import Table as Table
from laborsearch.display.results import Placement as Placement
from laborsearch.display.results import Result as Result
from laborsearch.models.assignment.model import Assignment as Assignment
from laborsearch.models.base import Model as Model
from laborsearch.models.base import Preset as Preset
from laborsearch.models.base import Solution as Solution
from laborsearch.models.base import StochasticModel as StochasticModel
from laborsearch.models.continuous_time.dmp import DMP as DMP
from laborsearch.models.continuous_time.endogenous_destruction import (
    EndogenousDestruction as EndogenousDestruction,
)
from laborsearch.models.learning.model import Learning as Learning
from laborsearch.models.learning.on_the_job import OnTheJobSearch as OnTheJobSearch
from laborsearch.models.learning.screening import Screening as Screening
from laborsearch.models.mp.model import MP as MP
from laborsearch.models.planner.model import Planner as Planner
from laborsearch.models.wage_posting.model import WagePosting as WagePosting

__version__: str
