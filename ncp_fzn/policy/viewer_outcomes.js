// The distribution of the outcome under the policy, from simulated plays.
//
// The outcome of a play is what a position's value would be if each average on the way were
// replaced by the one branch that chance takes. A branch's `slopes` say how its term follows the
// positions after it.

const MOST_PLAYS = 20000;
const MOST_MOVES = 4e6; // in all plays together, which takes a few tenths of a second
const BARS = 30;

const isChance = (position) => levels.get(position.level).kind === "average" && position.branches.length > 0;
const isFollowed = (position) => typeof position.value === "number" && (position.role === "choice" || isChance(position));

function seededRandom() {
  let state = 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

function simulate(start) {
  const random = seededRandom();
  const cumulative = new Map();
  const draw = (position) => {
    let total = 0;
    if (!cumulative.has(position)) cumulative.set(position, position.branches.map((branch) => (total += branch.weight ?? 1)));
    const totals = cumulative.get(position);
    const drawn = random() * totals.at(-1);
    return position.branches[totals.findIndex((sum) => sum > drawn)];
  };
  const outcomes = [];
  let moves = 0;
  while (outcomes.length < MOST_PLAYS && moves < MOST_MOVES) {
    let outcome = start.value;
    for (const pending = [[start, 1]]; pending.length && moves < 2 * MOST_MOVES; moves += 1) {
      const [position, scale] = pending.pop();
      if (!isFollowed(position) || position.cut_off) continue;
      const branch = isChance(position) ? draw(position) : position.branches[0];
      if (isChance(position)) outcome += scale * (branch.term - position.value);
      branch.next?.forEach((index, at) => {
        const slope = branch.slopes?.[at] ?? 1;
        if (slope) pending.push([policy.positions[index], scale * slope]);
      });
    }
    outcomes.push(outcome);
  }
  // Rounding must not tell equal outcomes apart.
  const unit = 10 ** Math.floor(Math.log10(Math.max(...outcomes.map(Math.abs)) || 1) - 9);
  return outcomes.map((outcome) => Number((Math.round(outcome / unit) * unit).toPrecision(12))).sort((a, b) => a - b);
}

function histogram(outcomes) {
  const [low, high] = [outcomes[0], outcomes.at(-1)];
  let width = new Set(outcomes).size > BARS ? (high - low) / BARS : 0;
  // Whole outcomes need bars of a whole width, or some would hold one value more than others.
  if (outcomes.every(Number.isInteger)) width = Math.ceil(width);
  const bars = new Map();
  for (const outcome of outcomes) {
    const start = width ? low + width * Math.min(Math.floor((outcome - low) / width), BARS - 1) : outcome;
    bars.set(start, (bars.get(start) ?? 0) + 100 / outcomes.length);
  }
  return [...bars].map(([start, percent]) => [start, start + width, percent]);
}

const randomStarts = () =>
  (policy.positions.some(isChance) ? policy.next.map((index) => policy.positions[index]).filter(isFollowed) : []);

function showOutcomes(index) {
  const starts = randomStarts();
  const outcomes = simulate(starts[index]);
  const quantile = (share) => outcomes[Math.min(Math.floor(share * outcomes.length), outcomes.length - 1)];
  const figures = [
    ["exact mean", starts[index].value], ["mean of the plays", outcomes.reduce((a, b) => a + b) / outcomes.length],
    ["least", outcomes[0]], ["5%", quantile(0.05)], ["median", quantile(0.5)], ["95%", quantile(0.95)], ["greatest", outcomes.at(-1)],
  ];
  const names = starts.map((position, at) => `${at + 1}. ${position.equation ?? levels.get(position.level).kind}`);
  const partial = policy.cut_off ? " Where the policy is cut off, a play ends with the value there." : "";
  byId("outcomes").replaceChildren(
    element("div", "menus", starts.length > 1 ? menu("Aggregator", names, index, showOutcomes) : null),
    element("div", "charts", barChart("Share of the plays, in %", "outcome", histogram(outcomes)),
      element("div", "card rows",
        element("table", "", figures.map(([name, value]) => element("tr", "", element("th", "", name), figure("td", "", value)))),
        element("p", "note", `From ${counted(outcomes.length, "simulated play")} under this policy.${partial}`))));
}
