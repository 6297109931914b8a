"""What an economy of risk-neutral people has to enjoy."""

from collections.abc import Mapping

from laborsearch.core.arrays import Array


def net_output_and_welfare(
    levels: Mapping[str, Array], recruiting: Array, benefit: float
) -> dict[str, Array]:
    """Output less the cost of `recruiting`, and that plus what the unemployed make of their time.

    The first is welfare if the benefit is a transfer paid by lump-sum taxes; the second, if it is leisure.
    """
    net_output = levels["output"] - recruiting
    return {"net_output": net_output, "welfare": net_output + benefit * levels["unemployment"]}
