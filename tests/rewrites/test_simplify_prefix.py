"""Chains of quantifiers keep their truth for all inputs when they are simplified as formulas."""

from rewriting import kinds, rewritten

from ncp_fzn.rewrites.simplify_prefix import SimplifyPrefix


def depth(problem):
    calls, count = problem.calls, 0
    while calls:
        calls, count = [inner for call in calls for inner in call.level.calls], count + 1
    return count


def test_defined_and_pure_booleans_go_with_their_levels():
    before, after = rewritten(
        SimplifyPrefix,
        """array[1..2] of var bool: x :: add_to_output;
        var bool: holds :: add_to_output = ncp_forall(let {
          var bool: u = ncp_local_bool(); var bool: v = ncp_local_bool();
        } in ncp_term(ncp_exists(let {
          var bool: both = ncp_local_bool(); var bool: spare = ncp_local_bool();
        } in (both -> u) /\\ (both -> x[1]) /\\ (both \\/ not u \\/ not x[1])
          /\\ (not both \\/ x[2] \\/ v) /\\ (spare \\/ v \\/ both))));""",
        eager=True,
    )
    assert (depth(before), kinds(after)) == (2, [])


def test_booleans_are_simplified_around_the_moves_of_an_integer_game():
    before, after = rewritten(
        SimplifyPrefix,
        """var 0..6: heap :: add_to_output;
        var bool: wins :: add_to_output = ncp_forall(let {
          var int: theirs = ncp_local(1..3); var bool: bluff = ncp_local_bool();
          constraint theirs <= heap;
        } in ncp_term(ncp_exists(let {
          var int: mine = ncp_local(1..3); var bool: last = ncp_local_bool();
        } in (last -> theirs + mine = heap)
          /\\ (last \\/ bluff \\/ theirs + mine + 4 = heap))));""",
        eager=True,
    )

    def booleans(level):
        own = sum(local.boolean for local in level.body.locals)
        return own + sum(booleans(call.level) for call in level.calls)

    assert [booleans(problem.calls[0].level) for problem in (before, after)] == [2, 0]
