"""An engine on which a test posts one propagator, assumes bounds, and reads what follows."""

from ncp_fzn.engine.analysis import Analysis
from ncp_fzn.engine.domains import DECIDED, REASON
from ncp_fzn.engine.propagation import Engine
from ncp_fzn.engine.views import negated
from ncp_fzn.native.primitives import float_key, key_float

TRUE, FALSE = (0, 0), (0, 1)


def at_least(view, value):
    return view, float_key(value) if isinstance(value, float) else value


def at_most(view, value):
    return at_least(negated(view), -value)


def fixed(view, value):
    return at_least(view, value), at_most(view, value)


def negation(atom):
    return at_most(atom[0], atom[1] - 1)


class Workbench:
    def __init__(self):
        self.engine = Engine()

    def variable(self, lower, upper):
        if isinstance(lower, float):
            lower, upper = float_key(lower), float_key(upper)
        return self.engine.new_variable(lower, upper)

    def variables(self, *bounds):
        return [self.variable(*pair) for pair in bounds]

    def booleans(self, count):
        """Atoms that are free to be true or false."""
        return [(self.variable(0, 1), 1) for _ in range(count)]

    def equalities(self, view):
        """Give the variable an equality table. Returns the atom [view = v] of each value v."""
        lower, upper = self.bounds(view)
        atoms = dict(zip(range(lower, upper + 1), self.booleans(upper - lower + 1), strict=True))
        self.engine.add_table(view)
        for value, (literal, _) in atoms.items():
            self.engine.enter_equality(view, value, literal)
        return atoms

    def post(self, propagator):
        self.engine.add_propagator(propagator)
        return self.engine.settle()

    def assume(self, *atoms):
        """Make the atoms true at a new decision level, and propagate. False on a conflict."""
        self.engine.open_level()
        consistent = all(self.engine.tighten(*atom, DECIDED) for atom in atoms)
        return consistent and self.engine.propagate()

    def bounds(self, view):
        return self.engine.lower(view), self.engine.upper(view)

    def float_bounds(self, view):
        return tuple(map(key_float, self.bounds(view)))

    def truth(self, atom):
        """True, False, or None while it is open."""
        return (
            True if self.engine.is_true(*atom) else False if self.engine.is_false(*atom) else None
        )

    def truths(self, atoms):
        return list(map(self.truth, atoms))

    def reason(self, atom):
        """The atoms by which the engine explains a true one."""
        engine = self.engine
        assert engine.is_true(*atom)
        entry = engine.entry_of(*atom)
        engine.explain(engine.trail.to_list()[entry + REASON], *atom, entry)
        words = engine.reasons.to_list()[engine.reason_start :]
        engine.reasons.size = engine.reason_start
        return _atoms(words)

    def conflict(self):
        """The atoms that cannot hold together, after `assume` has failed."""
        analysis = Analysis(self.engine)
        analysis.gather_conflict()
        return _atoms(analysis.conflict.to_list())


def _atoms(words):
    return set(zip(words[::2], words[1::2], strict=True))
