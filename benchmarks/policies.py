"""What the policies' quick decisions lose against the planners' proven ones, at made-up stops.

Run with ``python -m benchmarks.policies``. Each stop is simulated for an instant to see what the policy replaces.
"""

import numpy as np

import wearline
from benchmarks.table import heading, row
from tests.simulation.support import plant_at_a_stop, replaced_in
from tests.support import example

STOPS = 100


def opportunistic(by, random):
    names, shares = list(example("assembly_plant").components), []
    while len(shares) < STOPS:
        failed, budget = [str(random.choice(names))], random.uniform(20_000, 100_000)
        ages = random.uniform(0, 3_000, len(names))
        model = plant_at_a_stop(failed, {"by": by, "budget": budget, "look_ahead": 900}, ages)
        result = wearline.opportunity(model, failed=failed, time=0, budget=budget, look_ahead=900)
        if (best := getattr(result, f"by_{by}").total) > 0:
            shares.append(sum(getattr(result, by)[name] for name in replaced_in(model)) / best)
    measured = f"{np.mean(shares):.1%} of the best plan's total on average, and {min(shares):.0%} at worst"
    row(f"Opportunistic by {by}, {STOPS} stops of the assembly plant", measured)


def selective(random):
    same, extra, shortfall = 0, [], 0.0
    for _ in range(STOPS):
        data = example("gearbox").to_data()
        for component in data["components"].values():
            component["life"]["wiener"]["level"] = random.uniform(0, 30)
        data["missions"]["count"], data["strategies"] = 1, {"plan": {"selective": {}}}
        model = wearline.Model.from_data(data)
        best, chosen = wearline.overhaul(model).with_damage, replaced_in(model)
        taken = best if chosen == set(best.selected) else wearline.overhaul(model, replace=chosen).with_damage
        same += taken is best
        extra.append(taken.cost - best.cost)
        shortfall = max(shortfall, min(best.reliability, 0.7) - taken.reliability)
    measured = (
        f"The planner's group in {same}; at worst {max(extra):.0f} dearer and {shortfall:.4f} less reliable"
    )
    row(f"Selective, {STOPS} breaks of the gearbox", measured)


if __name__ == "__main__":
    heading()
    generator = np.random.default_rng(1)
    opportunistic("saving", generator)
    opportunistic("index", generator)
    selective(generator)
