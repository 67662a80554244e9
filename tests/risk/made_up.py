"""Made-up models as plain data."""

import itertools
import random

import wearline


def exponential(rate, **more):
    return {"life": {"exponential": {"rate": rate}}, "cost": {"corrective": 90, "preventive": 30}, **more}


def weibull(scale, shape, **more):
    return exponential(1) | {"life": {"weibull": {"scale": scale, "shape": shape}}, **more}


def loaded(source, factor):
    return {"load_sharing": {"when_failed": source, "factor": factor}}


def every_pattern(barriers, loss=lambda failed: 200 * 10 ** len(failed)):
    sizes = range(1, len(barriers) + 1)
    patterns = [each for size in sizes for each in itertools.combinations(barriers, size)]
    return {"+".join(each): {"failed": list(each), "loss": loss(each)} for each in patterns}


def system(components, gates=None, barriers=("top",), step=1, horizon=10, observed=(), **sections):
    risk = {
        "step": step,
        "horizon": horizon,
        "barriers": list(barriers),
        "consequences": every_pattern(barriers),
    }
    return {
        "components": components,
        "gates": gates or {},
        "risk": risk | {"observed": list(observed)},
        **sections,
    }


def seen(time, name, state):
    return {"time": time, "name": name, "stage" if isinstance(state, int) else "state": state}


def answer(data, **options):
    return wearline.interval(wearline.Model.from_data(data), **{"per_component": False, **options})


def _life(draw):
    scale = draw.uniform(3, 12)
    rates = [draw.uniform(0.1, 0.7) for _ in range(draw.randint(2, 3))]
    return draw.choice(
        [
            {"exponential": {"rate": 1 / scale}},
            {"weibull": {"scale": scale, "shape": draw.uniform(0.7, 3)}},
            {"gamma": {"scale": scale / 2, "shape": draw.uniform(1, 3)}},
            {"lognormal": {"mu": draw.uniform(1, 2.5), "sigma": draw.uniform(0.5, 1)}},
            {"stages": {"rates": rates}},
            {"stages": {"rates": rates, "restore_rate": draw.uniform(0.1, 1)}},
            {"fixed": {"probability": draw.uniform(0.05, 0.4)}},
        ]
    )


def _gate(draw, names):
    kind = draw.choice(["and", "or", "or", "vote", "vote", "xor", "not"])
    inputs = draw.sample(names, 1 if kind == "not" else min(len(names), draw.randint(2, 4)))
    return {kind: {"failed": draw.randint(1, len(inputs)), "of": inputs} if kind == "vote" else inputs}


def random_system(seed, most_observed=4):
    """Small, with stages, ages, load sharing on components and gates, shared components and observations."""
    draw = random.Random(seed)
    components = {
        f"c{n}": {
            "life": _life(draw),
            "cost": {"corrective": draw.uniform(50, 99), "preventive": draw.uniform(5, 40)},
        }
        for n in range(draw.randint(3, 5))
    }
    gates = {}
    for number in range(draw.randint(2, 4)):
        gates[f"g{number}"] = _gate(draw, [*components, *gates])
    names = [*components, *gates]
    for name, component in components.items():
        if draw.random() < 0.4:
            component["age"] = draw.uniform(0, 4)
        if draw.random() < 0.3:
            factor = draw.choice([0, 0.5, 2, 2.5, draw.uniform(1, 4)])
            component |= loaded(draw.choice([each for each in names if each != name]), factor)
    step, steps = draw.choice([0.5, 1, 1.5]), draw.randint(2, 4)
    observed = []
    for name in draw.choices([*names, *gates], k=draw.randint(0, most_observed)):
        stages = components.get(name, {}).get("life", {}).get("stages", {"rates": []})["rates"]
        state = draw.choice(["working", "failed", *range(1, len(stages) + 1)])
        observed.append(seen(step * draw.randint(draw.random() > 0.1, steps), name, state))
    barriers = draw.sample([*gates, "c0"], draw.randint(1, 3))
    return system(components, gates, barriers, step, step * steps, observed)


def in_pairs(count, steps, ageing=False):
    """`count` components that share load two by two. Three barriers each fail with any pair of theirs."""
    components, gates = {}, {}
    for pair in range(count // 2):
        names = (f"a{pair}", f"b{pair}")
        for name, other, scale in zip(names, names[::-1], (1 + pair / count, 1.5), strict=True):
            life = scale * steps * count**0.5
            components[name] = weibull(life / 2, 1.8) if ageing else exponential(1 / life)
            components[name] |= loaded(other, 2 + pair % 2 / 2)
        gates[f"pair{pair}"] = {"and": list(names)}
    pairs = list(gates)
    gates |= {f"barrier{n}": {"or": pairs[n::3]} for n in range(3)}
    data = system(components, gates, [f"barrier{n}" for n in range(3)], horizon=steps)
    data["risk"]["consequences"] = every_pattern(
        data["risk"]["barriers"], lambda failed: count * 300 * 10 ** len(failed)
    )
    return data
