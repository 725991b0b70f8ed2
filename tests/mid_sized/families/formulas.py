"""Chains of quantifiers and chances over some twenty Booleans. The oracle is a truth table."""

import numpy as np

from ..answers import Oracle, by_enumeration
from ..draws import all_values, decimals, ints
from ..model import literal

_CHOSEN, _OPPOSED, _RANDOM = "chosen", "opposed", "random"


def _clauses(rng, model, kinds, per_variable):
    """Declares `matrix`, and gives its truth table. Most literals of a clause are chosen ones."""
    count = len(kinds)
    chosen = [at for at, kind in enumerate(kinds) if kind == _CHOSEN]
    table, texts = np.ones((2,) * count, dtype=bool), []
    for _ in range(round(per_variable * count)):
        variables = {*rng.sample(chosen, 2), *rng.sample(range(count), 2)}
        signs = {at: rng.randrange(2) for at in sorted(variables)}
        table[tuple(1 - signs[at] if at in signs else slice(None) for at in range(count))] = False
        texts.append(
            " \\/ ".join(f"{'not ' * (1 - sign)}x[{at + 1}]" for at, sign in signs.items())
        )
    matrix = " /\\\n  ".join(f"({text})" for text in model.shuffled(texts))
    model.add(f"function var bool: matrix(array[int] of var bool: x) =\n  {matrix}")
    return table


def _blocks(rng, count, other):
    """Their kinds and sizes. They alternate, and the last one is chosen."""
    number = rng.randint(3, 5)
    sizes = [count // number] * (number - 1)
    kinds = [other if (number - at) % 2 == 0 else _CHOSEN for at in range(number)]
    return list(zip(kinds, [*sizes, count - sum(sizes)], strict=True))


def _matrix_of(blocks, first=""):
    return f"matrix({first}{' ++ '.join(f'b{at}' for at in range(len(blocks)))})"


def qbf(rng, model, count=20):
    """A closed formula, or one that must hold for the cheapest setting of a few switches."""
    switches, blocks = rng.choice((0, 2)), _blocks(rng, count, _OPPOSED)
    kinds = ["root"] * switches + [kind for kind, size in blocks for _ in range(size)]
    table = _clauses(rng, model, kinds, rng.uniform(1, 2.5))
    text = _matrix_of(blocks, "switch ++ " * bool(switches))
    for at, (kind, size) in reversed(list(enumerate(blocks))):
        body = model.body([model.locals(f"b{at}", size)], [], f"ncp_term({text})")
        text = f"ncp_{'exists' if kind == _CHOSEN else 'forall'}({body})"
        table = table.reshape(-1, 1 << size)
        table = table.any(axis=1) if kind == _CHOSEN else table.all(axis=1)
    if not switches:
        model.solve("satisfy", text, "bool")
        return Oracle(lambda: bool(table[0]))
    money, price = model.unit(whole=True), ints(rng, switches, -9, 9)
    model.decide("switch", "bool", switches)
    model.data(price=price * money)
    model.add(f"constraint {text}")
    model.solve("minimize", "price[1] * switch[1] + price[2] * switch[2]", "int", money)

    def worth(switch):
        return int(price @ switch) if table[2 * switch[0] + switch[1]] else None

    return by_enumeration(min, worth, zip(all_values(switches)))


def stochastic_sat(rng, model):
    blocks = _blocks(rng, 20, _RANDOM)
    kinds = [kind for kind, size in blocks for _ in range(size)]
    table = _clauses(rng, model, kinds, rng.uniform(1.5, 3))
    text = _matrix_of(blocks)
    for at, (kind, size) in reversed(list(enumerate(blocks))):
        table, block = table.reshape(-1, 1 << size), [model.locals(f"b{at}", size)]
        if kind == _RANDOM:
            chance = decimals(rng, size, 0.1, 0.9)
            factor = f"if b{at}[i] then {literal(chance)}[i] else {literal(1 - chance)}[i] endif"
            term = f"ncp_term({text}, product(i in 1..{size})({factor}))"
            text = f"ncp_average({model.body(block, [], term)})"
            table = table @ np.where(all_values(size), chance, 1 - chance).prod(axis=1)
        else:
            call = "ncp_exists" if at == len(blocks) - 1 else "ncp_max_float"
            text, table = f"{call}({model.body(block, [], f'ncp_term({text})')})", table.max(axis=1)
    model.solve("satisfy", text)
    return Oracle(lambda: float(table[0]))
