"""Quantified and stochastic Boolean formulas, some with inputs, guards or conditions on ints."""

from fractions import Fraction

from .builder import apply, as_float, relation
from .structured import QuantifiedBuilder
from .syntax import BOOLEANS, Aggregate, Body, Constant, Model


class FormulaBuilder(QuantifiedBuilder):
    def model(self):
        variables = [self.variable("x", BOOLEANS) for _ in range(2)]
        nodes = [self.formula([], self.chance(0.5)) for _ in range(2)]
        nodes.append(self.formula(variables, False))
        if self.chance(0.3):
            nodes[0] = self.literal(nodes[0])
        return Model(variables, [], [], nodes)

    def formula(self, outer, stochastic):
        count = self.random.randint(2, 5)
        blocks = [
            [self.variable("z", BOOLEANS) for _ in range(self.random.randint(2, 10 // count))]
            for _ in range(count)
        ]
        if outer and self.chance(0.4):
            self.random.choice(blocks).append(self.variable("z", self.domain(3)))
        node = relation("all", *self.matrix(blocks, outer))
        dual = not stochastic and self.chance(0.3)
        node = relation("not", node) if dual else node
        for depth in reversed(range(count)):
            block, chosen = blocks[depth], (count - depth) % 2 == 1
            if not stochastic:
                scope = outer + [local for earlier in blocks[:depth] for local in earlier]
                guard = self.clause(self.some(block, 2) + self.some(scope or block, 1))
                kind = "exists" if chosen != dual else "forall"
                node = Aggregate(kind, Body(block, [guard] * self.chance(0.15), [node]))
            elif depth == count - 1 and self.chance(0.7):
                node = Aggregate("exists", Body(block, [], [node]))
            elif chosen or self.chance(0.15):
                kind = "max_float" if chosen else "min_float"
                node = Aggregate(kind, Body(block, [], [as_float(node)]))
            else:
                node = Aggregate("average", Body(block, [], [as_float(node)], self.chances(block)))
        return node

    def matrix(self, blocks, outer):
        everything = outer + [local for block in blocks for local in block]
        chosen = [local for block in blocks[::-2] for local in block]
        clauses = [
            self.clause([*self.random.sample(chosen, 2), *self.random.sample(everything, 2)])
            for _ in range(self.random.randint(2 * len(chosen), 7 * len(chosen)))
        ]
        booleans = [local for local in chosen if local.domain is BOOLEANS]
        clauses += self.gates(booleans, everything)
        a, b, c = map(self.literal, self.random.sample(everything, 3))
        shapes = (relation("any", relation("all", a, b), c), relation("xor", a, b))
        return clauses + [self.random.choice(shapes)] * self.chance(0.3)

    def chances(self, block):
        tenths = [Fraction(self.random.choice((0, 1, 3, 5, 5, 6, 9)), 10) for _ in block]
        pairs = zip(block, tenths, strict=True)
        return apply("product", *(apply("if", z, Constant(p), Constant(1 - p)) for z, p in pairs))
