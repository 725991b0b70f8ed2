// The table of states, and its plots against one state variable.

const TABLE_ROWS = 200; // shown at first
const MOST_POINTS = 4000;
const MOST_PLOTS = 6;
const ANY = "all";

function menu(caption, options, chosen, onchange) {
  const select = element("select", "", options.map((text) => element("option", "", text)));
  select.selectedIndex = chosen;
  select.onchange = () => onchange(select.selectedIndex);
  return element("label", "", element("bdi", "", caption), select);
}

const distinctIn = (rows, column) => [...new Set(rows.map((row) => row[column]))];

// The values of the other state variables at which the most rows lie. Null stands for all values.
function fullestSlice({ states, rows }, across) {
  const counts = new Map();
  let best = { count: 0, row: [] };
  for (const row of rows) {
    const key = JSON.stringify(states.map((_, column) => (column === across ? 0 : row[column])));
    counts.set(key, (counts.get(key) ?? 0) + 1);
    if (counts.get(key) > best.count) best = { count: counts.get(key), row };
  }
  const telling = best.count > 1 && states.length <= MOST_PLOTS;
  return states.map((_, column) => (column === across || !telling ? null : best.row[column]));
}

function showTable(index, across = tables[index].states.length - 1, slice = fullestSlice(tables[index], across)) {
  const { states, decisions, rows: all } = tables[index];
  const rows = all.filter((row) => slice.every((value, column) => value === null || row[column] === value));
  const menus = [];
  if (tables.length > 1) menus.push(menu("Table", tables.map((table) => table.title), index, (to) => showTable(to)));
  if (states.length) menus.push(menu("Plot against", states, across, (to) => showTable(index, to)));
  states.forEach((name, column) => {
    if (column === across) return;
    const values = distinctIn(all, column).filter((value) => value !== null);
    if (values.every((value) => typeof value === "number")) values.sort((a, b) => a - b);
    const choose = (to) => showTable(index, across, slice.with(column, to ? values[to - 1] : null));
    menus.push(menu(name, [ANY, ...values.map(exact)], 1 + values.indexOf(slice[column]), choose));
  });
  const columns = [...states, ...decisions, "value"];
  const plotted = [...decisions.keys()].slice(0, MOST_PLOTS - 1).map((at) => states.length + at);
  const stride = Math.ceil(rows.length / MOST_POINTS);
  const plots = [...plotted, columns.length - 1].flatMap((column) => {
    const known = rows.filter((row, at) => at % stride === 0 && row[across] != null && row[column] !== null);
    return known.length ? [pointChart(columns[column], states[across], known.map((row) => [row[across], row[column]]))] : [];
  });
  const focused = [...byId("table").querySelectorAll("select")].indexOf(document.activeElement);
  byId("table").replaceChildren(
    element("div", "menus", menus), element("div", "charts", plots), listOfRows(columns, states.length, rows, all.length));
  byId("table").querySelectorAll("select")[focused]?.focus();
}

function listOfRows(columns, stateCount, rows, total) {
  const isDecision = (column) => column >= stateCount && column < columns.length - 1;
  const body = element("tbody");
  const more = element("button", "more", "Show more");
  const note = element("p", "note");
  more.onclick = () => {
    for (const row of rows.slice(body.rows.length, body.rows.length + TABLE_ROWS)) {
      body.append(element("tr", "", row.map((cell, column) =>
        (cell === null ? element("td") : figure("td", isDecision(column) ? "decided" : "", cell)))));
    }
    more.hidden = body.rows.length === rows.length;
    note.textContent = `${counted(body.rows.length, "row")} of ${total.toLocaleString("en")}`;
  };
  more.onclick();
  const head = element("thead", "", element("tr", "", columns.map((name) => element("th", "", name))));
  return element("div", "card rows", element("table", "", head, body), note, more);
}
