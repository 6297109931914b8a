from laborsearch.flows.backtest import backtest as backtest
from laborsearch.flows.cps import cps as cps
from laborsearch.flows.estimate import estimate as estimate
from laborsearch.flows.refresh import refresh as refresh
from laborsearch.flows.replicate import replicate as replicate
from laborsearch.flows.report import report as report
from laborsearch.flows.run import run as run
from laborsearch.flows.sweep import sweep as sweep
