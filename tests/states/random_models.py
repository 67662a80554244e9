"""Seeded random systems with every dynamic feature, and with copies of subtrees for symmetry to find."""

import copy
import random

import wearline
from wearline.engines.gate_tables import gate_tables
from wearline.errors import InputError

RATES = (0.5, 1.0)
STATIC = ("and", "or", "vote")
DYNAMIC = (*STATIC, "pand", "por", "spare", "spare")


def exponential(rate):
    return {"exponential": {"rate": rate}}


def _life(draw):
    kind = draw.random()
    if kind < 0.1:
        return {"fixed": {"probability": 0.3}}
    if kind < 0.22:
        return {"stages": {"rates": [2.0, 1.5], "restore_rate": draw.choice((0, 1.0))}}
    return exponential(0 if kind < 0.27 else draw.choice(RATES))


def _component(draw, repair):
    component = {"life": _life(draw), "dormancy": draw.choice((0, 0.5, 1))}
    if "stages" in component["life"] and draw.random() < 0.4:
        component["age"] = 0.7
    if repair and draw.random() < 0.8:
        is_instant = draw.random() < 0.15 and "fixed" not in component["life"]
        component["repair"] = "instant" if is_instant else exponential(draw.choice((1.0, 3.0)))
    return component


def _gate(draw, kinds, pool):
    kind = draw.choice(kinds)
    inputs = draw.sample(pool, 1 if kind == "not" else min(len(pool), draw.choice((2, 2, 3))))
    if kind == "vote":
        return {"vote": {"failed": min(2, len(inputs)), "of": inputs}}
    if kind in ("pand", "por"):
        return {kind: {"of": inputs, "exclusive": draw.random() < 0.25}}
    return {kind: inputs}


def _constraint(draw, components, events):
    kind = draw.choice(("fdep", "fdep", "fdep", "seq", "mutex"))
    if kind != "fdep":
        return {kind: draw.sample(draw.choice((components, events)), 2)}
    dependents = draw.sample(components, draw.choice((1, 2, 2)))
    trigger = draw.choice([name for name in events if name not in dependents])
    return {"fdep": {"trigger": trigger, "dependents": dependents, "probability": draw.choice((1, 1, 0.4))}}


def _renamed(value, names):
    if isinstance(value, dict):
        return {key: _renamed(each, names) for key, each in value.items()}
    if isinstance(value, list):
        return [_renamed(each, names) for each in value]
    return names.get(value, value) if isinstance(value, str) else value


def _data(draw, repair, negation):
    """A random subtree, copied; its copies share some components and may be tied by further constraints."""
    copies = draw.choice((1, 2, 2, 3))
    own = [
        f"c{number}" for number in range({1: draw.choice((4, 5, 6)), 2: draw.choice((2, 3)), 3: 2}[copies])
    ]
    shared = [f"s{number}" for number in range(draw.choice((0, 1, 1, 2)) if copies > 1 else 0)]
    parts = {name: _component(draw, repair) for name in own}
    kinds, pool, template = (*DYNAMIC, *(("not", "xor") if negation else ())), [*own, *shared], {}
    for number in range(draw.choice((1, 2, 3)) + (copies == 1)):
        template[f"g{number}"] = _gate(draw, kinds, pool)
        pool.append(f"g{number}")
    unused = [name for name in pool if f"'{name}'" not in str(template.values()) and name not in shared]
    template["head"] = {draw.choice(("and", "or")): unused}
    if len(own) > 2 and draw.random() < 0.5:
        template["limit"] = _constraint(draw, own, pool)
    if draw.random() < 0.2:
        source = draw.choice(pool[1:])
        parts[own[0]]["load_sharing"] = {"when_failed": source, "factor": draw.choice((0, 2.5, 2.5))}
    components, gates = {name: _component(draw, repair) for name in shared}, {}
    for number in range(copies):
        names = {name: f"{name}_{number}" for name in (*parts, *template)}
        components |= {names[name]: _renamed(copy.deepcopy(part), names) for name, part in parts.items()}
        gates |= {names[name]: _renamed(gate, names) for name, gate in template.items()}
    heads = [f"head_{number}" for number in range(copies)]
    gates["top"] = _gate(draw, (*STATIC, *STATIC, "pand", "spare"), heads)
    data = {"components": components, "gates": gates, "top": "top"}
    alike = [f"c0_{number}" for number in range(copies)]
    if copies > 1 and draw.random() < 0.4:
        components["x"] = {"life": exponential(0.7), **({"repair": exponential(2.0)} if repair else {})}
        gates["all"] = {"fdep": {"trigger": "x", "dependents": alike, "probability": draw.choice((1, 0.6))}}
    elif copies > 1 and "stages" not in parts["c0"]["life"] and draw.random() < 0.4:
        if "fixed" not in parts["c0"]["life"] or not repair:
            model, factors = draw.choice((("beta", [0.3]), ("mgl", [0.4, 0.5][: copies - 1])))
            data["common_cause"] = {"group": {"model": model, "members": alike, "factors": factors}}
    elif draw.random() < 0.4 and len(components) > 2:
        gates["tie"] = _constraint(draw, list(components), [*components, *heads])
    return data


def random_system(seed, *, repair=False, negation=False, renewal=False):
    """Draws until the model is well formed."""
    draw = random.Random(seed)
    while True:
        data = _data(draw, repair, negation)
        data["operation"] = {"horizon": 2, "age_while_down": draw.random() < 0.6}
        if repair and draw.random() < 0.6:
            data["operation"]["crews"] = draw.choice((1, 1, 2))
        if renewal and draw.random() < 0.5:
            is_instant = draw.random() < 0.3 and "fixed" not in str(data) and not negation
            data["operation"]["renewal"] = "instant" if is_instant else exponential(2.0)
        if repair and len(data["components"]) > 6:
            continue
        try:
            model = wearline.Model.from_data(data)
            gate_tables(model)  # It refuses a negation that triggers its own input.
        except InputError:
            continue
        return model


def plain_repairable_system(seed):
    """Four components, within what `BruteForce` knows."""
    draw = random.Random(seed)
    components = {
        name: {"life": exponential(draw.choice(RATES)), "dormancy": draw.choice((0, 0.4))} for name in "abcd"
    }
    if draw.random() < 0.4:
        components[draw.choice("abcd")]["life"] = {"stages": {"rates": [2.0, 1.5], "restore_rate": 0.8}}
    if draw.random() < 0.4:
        components["b"]["load_sharing"] = {"when_failed": draw.choice("ad"), "factor": 2.5}
    for name in draw.sample("abcd", draw.choice((2, 3, 4))):
        components[name]["repair"] = exponential(draw.choice((2.0, 3.0)))
    top = draw.choice(("and", "or"))
    gates = draw.choice(
        (
            {"top": {"vote": {"failed": draw.choice((2, 3)), "of": list("abcd")}}},
            {"top": {top: ["g", "h"]}, "g": {"spare": ["a", "c", "d"]}, "h": {"spare": ["b", "c"]}},
            {"top": {top: ["g", "d"]}, "g": {"pand": ["a", "b", "c"]}},
            {"top": {top: ["g", "h"]}, "g": {"and": ["a", "b"]}, "h": {"and": ["c", "d"]}},
            {
                "top": {"and": ["g", "c"]},
                "g": {"spare": ["a", "b"]},
                "f": {"fdep": {"trigger": "d", "dependents": ["a", "c"]}},
            },
        )
    )
    operation = {"age_while_down": draw.random() < 0.5, **draw.choice(({}, {"crews": 1}, {"crews": 2}))}
    if draw.random() < 0.3:
        operation["renewal"] = exponential(1.5)
    return wearline.Model.from_data(
        {"components": components, "gates": gates, "top": "top", "operation": operation}
    )
