"""A short walk through the Python API. Run it with `python examples/tour.py`."""

from sticky_wage import StickyWage

import laborsearch as ls

# The data: an empty workspace starts from the bundled snapshot.
print(ls.moments(start="1959Q1", end="2003Q4").to_frame().round(3))

# The shocks behind unemployment.
shocks = ls.estimate()
print(f"\nShares of unemployment's variance, {shocks.window}:")
for shock, share in shocks.unemployment_shares.items():
    print(f"  {shock}: {share:.2f}")

# A model is its parameters. Solve it, change it, simulate it.
standard = ls.MP()
print(f"\nSteady-state unemployment: {standard.solve().steady_state['unemployment']:.4f}")
print(standard.replace(benefit=0.7).simulate(quarters=40, seed=1).to_frame().head(3))

# Hit the data's mean flows, then fit the volatility of tightness while holding job finding at its mean.
flows = {"job_finding": "data", "separation": "data"}
calibrated = ls.calibrate(standard, targets=flows, free=["matching_efficiency", "separation_rate"]).model
fitted = ls.fit(
    calibrated,
    moments=["sd:tightness"],
    free=["benefit", "vacancy_cost"],
    targets={"job_finding": "data"},
    starts=1,
)
print(f"\nBenefit: {fitted.estimates['benefit']:.3f} ({fitted.standard_errors['benefit']:.3f})")

# Score them, with a model of your own.
print("\nDistance from the data:")
for score in ls.compare([calibrated, fitted.model, StickyWage()]).scores:
    print(f"  {score.name}: {score.distance:.2f}")
