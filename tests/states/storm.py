"""Storm as a second opinion, on random dynamic trees in the part of Galileo that both tools read alike."""

import random
import warnings


def random_galileo(seed):
    """Shared events, nested and shared spares, subtrees as spares, order gates, dependencies, seq and mutex."""
    draw, lines, free, shared = random.Random(seed), [], [], []

    def event():
        name = f"e{len(lines)}"
        lines.append(f"{name} lambda={draw.choice((0.4, 1, 1, 1.7))} dorm={draw.choice((0, 0.3, 1))};")
        return name

    def gate(kind, inputs):
        lines.append(f"g{len(lines)} {kind} {' '.join(inputs)};")
        return f"g{len(lines) - 1}"

    def spare_input():
        kind = draw.choice(("", "", "", "and", "or", "wsp"))
        return gate(kind, [event(), event()]) if kind else event()

    for _ in range(draw.choice((0, 1, 2, 2))):
        primary = spare_input()
        shared = (
            shared
            if shared and draw.random() < 0.6
            else [spare_input() for _ in range(draw.choice((1, 1, 2)))]
        )
        free.append(gate("wsp", [primary, *shared]))
    plain = [event() for _ in range(max(2, 5 - 2 * len(free)))]
    free += plain
    pool = list(free)
    while len(free) > 1:
        inputs = [free.pop(draw.randrange(len(free))) for _ in range(2)]
        inputs += [name for name in draw.sample(pool, draw.choice((0, 1))) if name not in inputs]
        draw.shuffle(inputs)
        free.append(gate(draw.choice(("and", "or", "vot2", "pand", "por")), inputs))
        pool.append(free[-1])
    events = [line.split()[0] for line in lines if line.startswith("e")]
    for _ in range(draw.choice((0, 1, 1, 2))):
        dependent = draw.choice(events)
        trigger = draw.choice([name for name in pool[:-1] if name != dependent])
        gate(draw.choice(("fdep", "pdep=0.4")), [trigger, dependent])
    if draw.random() < 0.3:
        gate(draw.choice(("seq", "mutex")), draw.sample(plain, 2))
    return "\n".join([f"toplevel {free[0]};", *lines, ""])


def storm_range(path, time):
    """The least and the greatest unreliability over the orders of simultaneous failures, with no reductions."""
    import stormpy
    from stormpy import dft

    environment = dft.DftEnvironment()
    environment.model_builder_environment.use_symmetry_reduction = False
    # Storm's own analysis of which dependencies race can miss some, so it is left out.
    tree = dft.developer.transform_dft(
        dft.load_dft_galileo_file(str(path)),
        unique_constant_be=True,
        binary_fdeps=True,
        exponential_distributions=True,
    )
    queries = stormpy.parse_properties(f'Pmin=? [F<={time} "failed"]; Pmax=? [F<={time} "failed"]')
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        every_event = dft.compute_relevant_events(queries, additional_relevant_names=["all"])
        return dft.analyze_dft(tree, queries, relevant_events=every_event, environment=environment)
