"""How long both planners take to prove their plans best, on generated systems.

Run with ``python -m benchmarks.planners``. ``--full`` takes five seeds of each system and shows the slowest.
Times are for the whole Python call, curves included, once the engines are compiled. All data is made up.
"""

import argparse
import random
import time

import wearline
from benchmarks.table import best_of, heading, row

TARGET_SECONDS = 10.0


def grouped(names, rng, sizes=(1, 1, 2, 2, 3)):
    """Components in series, in parallel pairs, and in threes of which two must fail."""
    gates, inputs, rest = {}, [], list(names)
    while rest:
        size = min(rng.choice(sizes), len(rest))
        group, rest = rest[:size], rest[size:]
        if size > 1:
            gates[f"{group[0]}_group"] = {"vote": {"failed": 2, "of": group}}
        inputs.append(f"{group[0]}_group" if size > 1 else group[0])
    return gates | {"system": {"or": inputs}}


def series(names, rng):
    return {"system": {"or": names}}


def shared_supplies(names, rng):
    """Pairs whose members each also need one of six supplies, so that the pairs are not independent."""
    supplies, gates = names[:6], {}
    for one, other in zip(names[6::2], names[7::2], strict=True):
        for name, supply in zip((one, other), rng.sample(supplies, 2), strict=True):
            gates[f"{name}_out"] = {"or": [name, supply]}
        gates[f"{one}_pair"] = {"and": [f"{one}_out", f"{other}_out"]}
    return gates | {"system": {"or": [name for name in gates if name.endswith("_pair")]}}


def two_trains(names, rng):
    half = len(names) // 2
    return {"left": {"or": names[:half]}, "right": {"or": names[half:]}, "system": {"and": ["left", "right"]}}


def voting_trains(names, rng):
    trains = {f"train_{number}": {"or": names[number::3]} for number in range(3)}
    return trains | {"system": {"vote": {"failed": 2, "of": list(trains)}}}


def plant(tree, seed, size=1000, markup=None):
    rng, components = random.Random(seed), {}
    for number in range(size):
        preventive, scale = round(rng.uniform(500, 20_000), 2), rng.uniform(20_000, 60_000)
        components[f"c{number}"] = {
            "life": {"weibull": {"scale": scale, "shape": rng.uniform(1.2, 3.5)}},
            "age": scale * rng.uniform(0, 0.9),
            "cost": {"preventive": preventive, "corrective": preventive * (markup or rng.uniform(2, 12))},
        }
    gates = tree(list(components), rng)
    return {"components": components, "gates": gates, "top": "system", "costs": {"system_failure": 200_000}}


def stop(tree, seed, policy="immediate", markup=None):
    """A redundant component has failed, or under the deferred policy all of its group."""
    data = plant(tree, seed, markup=markup)
    group = next((gate["vote"]["of"] for gate in data["gates"].values() if "vote" in gate), ["c6"])
    failed = group if policy == "deferred" else group[:1]
    model = wearline.Model.from_data(data)
    return lambda: wearline.opportunity(
        model, failed=failed, budget=600_000, policy=policy, look_ahead=15_000
    )


def machine(tree, seed, size=60, connections=70, housing=0):
    """Wiener components joined in a random tree, with cross-links. `housing` more are joined to the first."""
    rng, components = random.Random(seed), {}
    for number in range(size):
        wear = {"threshold": 50, "level": rng.uniform(2, 27), "drift": rng.uniform(0.15, 0.35)}
        wear |= {
            "volatility": rng.uniform(0.5, 1.1),
            "failure": rng.choice(["first_passage", "at_inspection"]),
        }
        components[f"c{number}"] = {
            "life": {"wiener": wear},
            "damage_coefficient": 0.25 if housing and not number else rng.uniform(0.2, 1.2),
            "cost": {"preventive": 5000 if housing and not number else rng.randint(80, 450)},
        }
    names = list(components)
    pairs = {(rng.randrange(max(0, at - 4), at), at) for at in range(1, size)}
    while len(pairs) < connections:
        pairs.add(tuple(sorted(rng.sample(range(size), 2))))
    pairs |= {(0, at) for at in rng.sample(range(1, size), housing)}
    adjustment = {"location": 1.2, "scale": 0.2}
    joints = [
        {"between": [names[one], names[other]], "strength": rng.uniform(2, 6), "adjustment": adjustment}
        for one, other in sorted(pairs)
    ]
    first = {names[at]: [names[at - rng.randint(1, 3)]] for at in range(4, size) if rng.random() < 0.25}
    return {
        "components": components,
        "gates": tree(rng.sample(names, size), rng),
        "top": "system",
        "missions": {"length": 60},
        "disassembly": {"connections": joints, "remove_first": first},
        "costs": {"setup": 200},
    }


def a_break(tree, seed, budget=None, **layout):
    """The requirement is a hundredth of the hazard with no work, which takes many replacements."""
    model = wearline.Model.from_data(machine(tree, seed, **layout))
    required = wearline.overhaul(model, replace=[]).reliability_without_work ** (1 / 100)
    model = model.with_sections(missions={"length": 60, "required_reliability": required})
    return lambda: wearline.overhaul(model, budget=budget, time_limit=TARGET_SECONDS)


CASES = {
    "opportunity, 1,000 in groups, system running": lambda seed: stop(grouped, seed),
    "opportunity, 1,000 in groups, deferred": lambda seed: stop(grouped, seed, "deferred"),
    "opportunity, 1,000 in groups, repair at 3 times the service": lambda seed: stop(grouped, seed, markup=3),
    "opportunity, 1,000 on shared supplies": lambda seed: stop(shared_supplies, seed),
    "overhaul, 60 in series": lambda seed: a_break(series, seed),
    "overhaul, 60 in series, with a budget": lambda seed: a_break(series, seed, 4000),
    "overhaul, 60 in groups": lambda seed: a_break(grouped, seed),
    "overhaul, 60 in groups, with a budget": lambda seed: a_break(grouped, seed, 2000),
    "overhaul, 60 in two redundant trains": lambda seed: a_break(two_trains, seed),
    "overhaul, 60 in series, 20 of them on one housing": lambda seed: a_break(series, seed, housing=20),
    "overhaul, 60 in three trains that vote": lambda seed: a_break(voting_trains, seed),
    "overhaul, 60 on shared supplies": lambda seed: a_break(shared_supplies, seed),
}


def measure(question):
    """The seconds taken, the components chosen, and the larger gap of the two plans."""
    seconds, result = best_of(1, question, time.perf_counter)
    names = (
        ("by_saving", "by_index") if result.question == "opportunity" else ("with_damage", "ignoring_damage")
    )
    plans = [getattr(result, name) for name in names]
    return (
        seconds,
        len(plans[0].selected),
        None if all(plan.optimal for plan in plans) else max(p.gap for p in plans),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    seeds = range(1, 6 if parser.parse_args().full else 2)
    wearline.opportunity(
        wearline.Model.from_data(plant(grouped, 0, size=20)), budget=20_000, policy="deferred"
    )
    a_break(grouped, 0, size=20, connections=22)()
    heading()
    for name, case in CASES.items():
        runs = [measure(case(seed)) for seed in seeds]
        seconds, chosen, gap = max(runs, key=lambda run: (run[2] is not None, run[0]))
        result = "proven best" if gap is None else f"gap {gap:.1%}"
        met = gap is None and seconds <= TARGET_SECONDS
        row(name, f"{seconds:.1f} s, {chosen} chosen, {result}", f"proven in {TARGET_SECONDS:g} s", met)


if __name__ == "__main__":
    main()
