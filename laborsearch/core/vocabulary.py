"""The names that data and models share, and how readers see them."""

# The variables of the standard business-cycle table, in its order.
CORE_VARIABLES = ("unemployment", "vacancies", "tightness", "job_finding", "separation", "productivity")

# Monthly transition probabilities in the data; rates per period in a model.
FLOW_RATES = (
    "job_finding",
    "separation",
    "job_to_job",
    "gross_job_finding",
    "gross_separation",
    "unemployment_inflow",
)
# The variables whose means in the data compare with a model's steady state.
RATES = ("unemployment", "employment", "vacancies", "tightness", *FLOW_RATES)

SHOCKS = ("productivity", "matching_efficiency", "separation", "job_creation")

# Last month's state, then this month's.
THREE_STATE_FLOWS = ("EU", "EN", "UE", "UN", "NE", "NU")
_STATES = {"E": "Employment", "U": "Unemployment", "N": "Non-participation"}

_LABELS = {
    "gross_job_finding": "Job finding (gross flows)",
    "gross_separation": "Separation (gross flows)",
    "job_creation": "Job-creation wedge",
    "long_term_unemployment": "Long-term unemployment",
    **{f"flow_{flow}": f"{_STATES[flow[0]]} to {_STATES[flow[1]].lower()}" for flow in THREE_STATE_FLOWS},
    "job_to_job": "Job-to-job moves",
}


def label(name: str) -> str:
    """The readable name of a variable, shock or parameter."""
    return _LABELS.get(name, name if name.isupper() else name.replace("_", " ").capitalize())


def shock_name(shock: str) -> str:
    """As it stands inside a sentence."""
    return f"{'the ' if shock == 'job_creation' else ''}{label(shock).lower()}"
