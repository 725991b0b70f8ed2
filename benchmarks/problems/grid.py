"""The grid network of Israeli and Wood."""


def grid(side, vertical=True):
    """Node 1 is the source and the last node the sink. Between them are `side` columns of `side`
    nodes. Arcs go forward, diagonally forward, and with `vertical` also up and down."""

    def node(column, row):
        return 2 + column * side + row

    sink = side * side + 2
    arcs = [(1, node(0, row)) for row in range(side)]
    arcs += [(node(side - 1, row), sink) for row in range(side)]
    for column in range(side - 1):
        for row in range(side):
            near = [other for other in (row - 1, row, row + 1) if 0 <= other < side]
            heads = [node(column + 1, other) for other in near]
            if column and vertical:
                heads += [node(column, other) for other in near if other != row]
            arcs += [(node(column, row), head) for head in heads]
    tails, heads = map(list, zip(*arcs, strict=True))
    return {"N": sink, "A": len(arcs), "tail": tails, "head": heads}
