"use strict";
// Whatever comes from the policy enters the page as a text node, never as markup.

const PAGE_SIZE = 24; // branches shown at first
const MEANS = ["average", "variance", "stddev", "median", "quantile", "cvar"];
const HEADINGS = {
  choice: "The strategy plays", counterexample: "Counterexample",
  exists: "Every move fails", forall: "Holds in every case",
  average: "Chance", variance: "Chance", stddev: "Chance", median: "Cases",
  sum: "Terms", product: "Factors", count: "Solutions",
};
const CAUSES = {
  size: "it is too large", stopped: "the run was stopped", overflow: "an exact value in it overflows",
  error: "an equation has no value at a state that the search did not need",
};

function parsePolicy(text) {
  // A double cannot hold every long int, so those become strings.
  if (!/[[:,]-?\d{16}/.test(text)) return JSON.parse(text);
  const tokens = /"(?:[^"\\]|\\.)*"|[-+.\deE]+/g;
  return JSON.parse(text.replace(tokens, (token) => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token)));
}

const byId = (id) => document.getElementById(id);
const { policy, tables } = parsePolicy(byId("policy").textContent);
const levels = new Map(policy.levels.map((level) => [level.level, level]));

// The line of play. Each step has its `element`; one that the user decides also has `pick(index)`,
// `weights` and `picked`.
const line = [];

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children.flat()) if (child !== null) made.append(child);
  return made;
}

function exact(value) {
  if (value === null) return "undefined";
  return Array.isArray(value) ? `[${value.map(exact).join(", ")}]` : String(value);
}

function rounded(value) {
  if (Array.isArray(value)) return `[${value.map(rounded).join(", ")}]`;
  if (typeof value !== "number" || Number.isInteger(value)) return exact(value);
  // A probability just below 1 must not look like certainty.
  let digits = 5;
  while (digits < 12 && Number.isInteger(Number(value.toPrecision(digits)))) digits += 1;
  return String(Number(value.toPrecision(digits)));
}

function figure(tag, className, value) {
  const made = element(tag, className, rounded(value));
  made.title = exact(value);
  return made;
}

const captioned = (caption, value) => element("span", "caption", `${caption} `, figure("span", "number", value));

function chanceBar(percent) {
  const filled = element("span");
  filled.style.width = `${percent}%`;
  return element("span", "caption chance", element("span", "bar", filled), `${Number(percent.toPrecision(3))}%`);
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function localsOf(position, branch) {
  const names = levels.get(position.level).locals;
  if (!names.length) return [element("span", "local", "no locals")];
  return names.map((name, at) =>
    element("span", "local", element("bdi", "", name), " = ", element("b", "", exact(branch.locals[at]))));
}

function localsText(position, branch) {
  return levels.get(position.level).locals.map((name, at) => `${name} = ${branch.locals[at]}`).join(", ");
}

function addStep(className, title, ...details) {
  const card = element("div", "card", element("div", "heading", element("h3", "", title), ...details));
  const step = { card, element: element("li", `step ${className}`, card) };
  line.push(step);
  byId("steps").append(step.element);
  return step;
}

function summaryOf(position) {
  const summary = element("span", "summary", levels.get(position.level).kind, " ", figure("b", "value", position.value));
  summary.title = `level ${position.level}`;
  return summary;
}

// Of a position that several states share: what they have in common.
function stateOf(position) {
  const [first = {}, ...others] = position.states ?? [];
  const shared = Object.entries(first).filter(([name, value]) => others.every((other) => other[name] === value));
  const text = shared.map(([name, value]) => `${name} = ${rounded(value)}`).join(", ");
  return text ? element("bdi", "state", position.equation ? `${position.equation}(${text})` : text) : null;
}

function addCutOffMark(step, position) {
  const kept = position.branches.length;
  const what = kept ? `only the first ${kept.toLocaleString("en")} branches are listed` : "nothing below was written";
  if (position.cut_off) step.card.append(element("p", "warning", `Cut off here: ${what}.`));
}

// Lets the strategy move until the user has to, or the play ends.
function play(next, lastTerm) {
  while (next.length === 1) {
    const position = policy.positions[next[0]];
    if (position.role === "branches") return addBranches(position);
    const [branch] = position.branches;
    const chooses = levels.get(position.level).kind !== "equation";
    const decision = branch && chooses ? element("span", "decision", localsOf(position, branch)) : null;
    const title = chooses ? HEADINGS[position.role] : "State";
    addCutOffMark(addStep(position.role, title, decision, summaryOf(position), stateOf(position)), position);
    if (!branch) return;
    [next, lastTerm] = [branch.next ?? [], branch.term];
  }
  if (next.length) return addFork(next);
  const term = lastTerm === undefined ? null : element("span", "summary", "last term ", figure("b", "value", lastTerm));
  addStep("end", line.length ? "End of play" : "No moves to show", term);
}

function addFork(next) {
  const positions = next.map((index) => policy.positions[index]);
  const step = addStep("fork", `${next.length} aggregators`, element("span", "summary", "pick one to open"));
  const label = (at) => {
    const { kind, locals } = levels.get(positions[at].level);
    if (positions[at].equation) return `${at + 1}. ${stateOf(positions[at])?.textContent ?? positions[at].equation}`;
    return `${at + 1}. ${kind} over ${locals.slice(0, 3).join(", ") || "no locals"}${locals.length > 3 ? ", …" : ""}`;
  };
  addOptions(step, {
    weights: next.map(() => 1),
    label,
    content: (at) => [label(at), captioned("value", positions[at].value)],
    follow: (at) => play([next[at]]),
  });
}

function addBranches(position) {
  const { kind } = levels.get(position.level);
  const { branches } = position;
  const empty = !branches.length && !position.cut_off;
  const title = empty ? "No branch meets the constraints" : HEADINGS[kind] ?? "Branches";
  const step = addStep("branches", title, summaryOf(position), stateOf(position));
  addCutOffMark(step, position);
  if (!branches.length) return;
  const weights = branches.map((branch) => branch.weight ?? 1);
  const total = weights.reduce((sum, weight) => sum + weight);
  const showsChance = MEANS.includes(kind) && total > 0 && !position.cut_off;
  const content = (at) => {
    const branch = branches[at];
    const parts = [element("span", "locals", localsOf(position, branch))];
    if ("term" in branch) parts.push(captioned("value", branch.term));
    if (showsChance) parts.push(chanceBar((100 * weights[at]) / total));
    else if ("weight" in branch) parts.push(captioned("weight", branch.weight));
    return parts;
  };
  addOptions(step, {
    weights,
    label: (at) => localsText(position, branches[at]),
    content,
    follow: (at) => play(branches[at].next ?? [], branches[at].term),
  });
}

function addOptions(step, { weights, label, content, follow }) {
  const grid = element("div", "options");
  const more = element("button", "more");
  const filter = element("input", "filter");
  const depth = line.length;
  const squeezed = (text) => text.toLowerCase().replace(/\s/g, "");
  let matches = weights.map((_, at) => at);
  let shown = PAGE_SIZE;

  function draw() {
    const visible = matches.slice(0, shown);
    if (step.picked !== null && !visible.includes(step.picked)) visible.push(step.picked);
    grid.replaceChildren(...visible.map((at) => {
      const option = element("button", "option", content(at));
      option.setAttribute("aria-pressed", at === step.picked);
      option.onclick = () => step.pick(at);
      return option;
    }));
    if (!visible.length) grid.append(element("span", "note", "No match."));
    more.hidden = matches.length <= shown;
    more.textContent = `Show more of ${matches.length.toLocaleString("en")}`;
    step.element.classList.toggle("open", step.picked === null);
  }

  const longest = Math.max(...matches.slice(0, PAGE_SIZE).map((at) => label(at).length));
  grid.style.setProperty("--width", `${Math.min(Math.max(longest + 3, 13), 40)}ch`);
  step.weights = weights;
  step.picked = null;
  step.pick = (at) => {
    for (const undone of line.splice(depth)) undone.element.remove();
    step.picked = at;
    draw();
    if (at !== null) follow(at);
    updateControls();
    // Tab goes on from the move just made, to the next step's options.
    grid.querySelector('[aria-pressed="true"]')?.focus({ preventScroll: true });
    line.at(-1).element.scrollIntoView({ block: "nearest" });
  };
  more.onclick = () => {
    shown += 4 * PAGE_SIZE;
    draw();
  };
  filter.type = "search";
  filter.placeholder = filter.ariaLabel = "Filter by name or value";
  filter.hidden = weights.length <= PAGE_SIZE;
  filter.oninput = () => {
    const wanted = squeezed(filter.value);
    matches = weights.map((_, at) => at).filter((at) => squeezed(label(at)).includes(wanted));
    shown = PAGE_SIZE;
    draw();
  };
  step.card.append(filter, grid, more);
  draw();
}

const movesMade = () => line.filter((step) => step.pick && step.picked !== null);

function updateControls() {
  byId("random").disabled = !line.at(-1).pick;
  byId("back").disabled = byId("restart").disabled = !movesMade().length;
}

function pickAtRandom() {
  const { weights, pick } = line.at(-1);
  let rest = Math.random() * weights.reduce((sum, weight) => sum + weight);
  pick(Math.max(weights.findIndex((weight) => (rest -= weight) < 0), 0));
}

// Sets, enum values, records and absent values become text, spelled as in a model.
function spelled(value) {
  if (value === null) return "<>";
  if (Array.isArray(value)) return value.map(spelled);
  if (typeof value !== "object") return value;
  const text = (part) => rounded(spelled(part));
  const keys = Object.keys(value).sort().join();
  if (keys === "set") {
    return `{${value.set.map((item) => (Array.isArray(item) ? item.join("..") : text(item))).join(", ")}}`;
  }
  if (keys === "e" && typeof value.e === "string") return value.e;
  if (keys === "e,i" && typeof value.e === "string") return `to_enum(${value.e},${value.i})`;
  if (keys === "c,e" && typeof value.c === "string") return `${value.c}(${text(value.e)})`;
  return `(${Object.entries(value).map(([field, part]) => `${field}: ${text(part)}`).join(", ")})`;
}

function showSolution() {
  const entries = Object.entries(policy.solution ?? {}).map(([name, value]) => [name, spelled(value)]);
  if (policy.objective !== null) entries.push(["objective", policy.objective]);
  for (const [name, value] of entries) {
    const shown = figure("dd", Array.isArray(value) ? "long" : "", value);
    if (Array.isArray(value?.[0])) shown.textContent = value.map(rounded).join("\n");
    byId("solution").append(element("dt", "", name), shown);
  }
  const absent = policy.solution ? "The model has no output variables." : "The run found no solution.";
  if (!entries.length) byId("solution").append(element("dt", "", absent));
  byId("cut-off").hidden = !policy.cut_off;
  byId("cut-off").textContent = `This policy is cut off because ${CAUSES[policy.cut_off]}.`;
  byId("size").textContent = `${counted(policy.positions.length, "position")} in ${counted(levels.size, "level")}`;
}

byId("random").onclick = pickAtRandom;
byId("back").onclick = () => movesMade().at(-1).pick(null);
byId("restart").onclick = () => movesMade()[0].pick(null);
document.addEventListener("keydown", (event) => {
  if (byId("play").hidden || event.target.tagName === "INPUT" || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Backspace") byId("back").click();
  if (event.key.toLowerCase() === "r") byId("random").click();
});
