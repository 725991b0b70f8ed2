// The tabs. A view is drawn when it is first opened.

const VIEWS = {
  play: { offered: true, draw: () => {} },
  table: { offered: tables.length > 0, draw: () => showTable(0) },
  outcomes: { offered: randomStarts().length > 0, draw: () => showOutcomes(0) },
};

function openView(opened) {
  for (const [name, view] of Object.entries(VIEWS)) {
    byId(name).hidden = name !== opened;
    byId(`${name}-tab`).hidden = !view.offered;
    byId(`${name}-tab`).setAttribute("aria-selected", name === opened);
    byId(`${name}-tab`).onclick = () => openView(name);
  }
  byId("moves").hidden = byId("legend").hidden = opened !== "play";
  if (!byId(opened).children.length) VIEWS[opened].draw();
}

showSolution();
play(policy.next);
updateControls();
openView("play");
