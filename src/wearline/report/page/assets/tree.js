// The fault tree's behaviour: what is unfolded at first, folding, searching, zooming and dragging.

const PADDING = 16;
const SMALLEST_READABLE = 0.84;
const MOST_AT_FIRST = 90;
const MOST_UNFOLDED = 6000;
const MOST_MATCHES_UNFOLDED = 40;

const section = document.getElementById("fault-tree");
const [canvas, search, tally, about] = [".canvas", "input", "output", ".about"].map((part) => section.querySelector(part));
const svg = canvas.firstElementChild;
const data = JSON.parse(section.querySelector("script").textContent);
const { items, tops } = unroll(data);
const view = { rows: TALLEST_STACK, zoom: 1, layout: null, matches: [], current: -1 };
const room = () => canvas.clientWidth - 2 * PADDING;

// A gate with no share of its own is coloured as the most important event below it, so that folding hides nothing.
function spreadHeat() {
  for (const node of data.nodes) node.heat = node.share;
  const falling = data.nodes.filter((node) => node.share !== undefined).sort((a, b) => b.share - a.share);
  scaleShades(falling[0]?.share);
  for (const source of falling) {
    const reached = [source];
    for (const node of reached) {
      for (const { parent } of node.uses ?? []) {
        if (!parent || parent.node.heat !== undefined || !canFail(parent.node)) continue;
        parent.node.heat = source.share;
        reached.push(parent.node);
      }
    }
  }
}

const canFail = (node) => !["fdep", "seq", "mutex"].includes(node.kind);

// All of a small tree, in the flattest shape that fits. Of a large one, level by level what fits, the most important first.
function unfoldToFit() {
  const fits = (rows) => {
    const { width, shown } = layOutTree(tops[0], rows);
    return width * SMALLEST_READABLE <= room() && shown.length <= MOST_AT_FIRST;
  };
  const gates = items.filter((item) => item.isGate);
  const beside = new Set(tops.slice(1));
  const others = gates.filter((gate) => beside.has(gate));
  for (const gate of gates) gate.open = true;
  const flattest = [1, 4, 6, 8, TALLEST_STACK].find(fits);
  if (flattest) view.rows = flattest;
  else {
    for (const gate of gates) gate.open = gate === tops[0];
    gates.sort((a, b) => a.depth - b.depth || (b.node.heat ?? 0) - (a.node.heat ?? 0));
    let tries = 3 * MOST_AT_FIRST;
    for (const gate of gates) {
      if (!gate.parent?.open || tries-- < 0) continue;
      gate.open = true;
      gate.open = fits(view.rows);
    }
  }
  for (const gate of others) gate.open = !!flattest && others.length <= 6 && gate.children.length <= TALLEST_STACK;
}

function render() {
  view.layout = layOut(tops, view.rows, Math.floor(room()));
  drawTree(svg, view.layout);
  const { width, height } = view.layout;
  svg.setAttribute("viewBox", `${-PADDING} ${-PADDING} ${width + 2 * PADDING} ${height + 2 * PADDING}`);
  setZoom(view.zoom);
  markMatches();
}

function setZoom(zoom) {
  view.zoom = Math.min(2, Math.max(0.02, zoom));
  svg.style.width = `${Math.floor((view.layout.width + 2 * PADDING) * view.zoom)}px`;
}

const fittingZoom = () => Math.min(1, canvas.clientWidth / (view.layout.width + 2 * PADDING));

function zoomAboutCentre(zoom) {
  const across = (canvas.scrollLeft + canvas.clientWidth / 2) / canvas.scrollWidth;
  const down = canvas.scrollTop / canvas.scrollHeight;
  setZoom(zoom);
  canvas.scrollTo(across * canvas.scrollWidth - canvas.clientWidth / 2, down * canvas.scrollHeight);
}

function centreOn(item) {
  const [node, frame] = [item.drawn.getBoundingClientRect(), canvas.getBoundingClientRect()];
  canvas.scrollBy(node.x + node.width / 2 - frame.x - frame.width / 2, node.y - frame.y - frame.height / 2);
}

function unfoldDownTo(item) {
  for (let gate = item.parent; gate; gate = gate.parent) gate.open = true;
}

// The gate stays where it was on the screen, as far as scrolling can keep it there.
function toggle(gate) {
  const before = gate.drawn.getBoundingClientRect();
  gate.open = !gate.open;
  render();
  const after = gate.drawn.getBoundingClientRect();
  canvas.scrollBy(after.x - before.x, after.y - before.y);
  gate.drawn.focus({ preventScroll: true });
}

function activate(item) {
  if (item.isGate) toggle(item);
  else if (item.node.inputs) {
    unfoldDownTo(item.node.home);
    item.node.home.open = true;
    render();
    centreOn(item.node.home);
    item.node.home.drawn.focus({ preventScroll: true });
  }
  describe(item);
}

function describe({ node }) {
  const name = document.createElement("b");
  name.textContent = node.label ? `${node.label} (${node.name}).` : `${node.name}.`;
  const share = node.percent ? ` ${data.measure}: ${node.percent}.` : "";
  const uses = node.uses.length > 1 ? ` It appears in ${node.uses.length} places.` : "";
  about.replaceChildren(name, ` ${node.about}.${share}${uses}`);
}

function markMatches() {
  const matches = new Set(view.matches);
  for (const item of view.layout.shown) {
    item.drawn.classList.toggle("match", matches.has(item));
    item.drawn.classList.toggle("current", item === view.matches[view.current]);
  }
}

function find() {
  const wanted = search.value.trim().toLowerCase();
  const words = ({ node }) => [node.name, node.label ?? ""].map((word) => word.toLowerCase());
  const found = wanted ? items.filter((item) => words(item).some((word) => word.includes(wanted))) : [];
  view.matches = found.sort((a, b) => words(b).includes(wanted) - words(a).includes(wanted));
  if (found.length <= MOST_MATCHES_UNFOLDED) found.forEach(unfoldDownTo);
  view.current = -1;
  tally.value = wanted ? "No match" : "";
  if (found.length) showMatch(1);
  else markMatches();
}

function showMatch(step) {
  const count = view.matches.length;
  view.current = (view.current + step + count) % count;
  const item = view.matches[view.current];
  tally.value = count > 1 ? `${view.current + 1} of ${count}; Enter for the next` : "1 match";
  view.zoom = Math.max(view.zoom, SMALLEST_READABLE);
  unfoldDownTo(item);
  render();
  centreOn(item);
  describe(item);
}

function unfoldAll(open) {
  let shown = 0;
  for (const item of items) {
    item.open = item.isGate && (item === tops[0] || (open && shown < MOST_UNFOLDED));
    if (item.open) shown += item.children.length;
  }
  tally.value = open && shown >= MOST_UNFOLDED ? "The top of the tree is unfolded; search finds the rest" : "";
  showFromTop();
}

function showFromTop() {
  render();
  setZoom(Math.max(fittingZoom(), SMALLEST_READABLE));
  centreOn(tops[0]);
}

function listen() {
  const actions = {
    unfold: () => unfoldAll(true),
    fold: () => unfoldAll(false),
    in: () => zoomAboutCentre(view.zoom * 1.25),
    out: () => zoomAboutCentre(view.zoom / 1.25),
    fit: () => zoomAboutCentre(fittingZoom()),
  };
  for (const each of section.querySelectorAll("button")) each.addEventListener("click", actions[each.dataset.action]);
  let typing;
  search.addEventListener("input", () => {
    clearTimeout(typing);
    typing = setTimeout(find, items.length > 500 ? 150 : 0);
  });
  search.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && view.matches.length) showMatch(event.shiftKey ? -1 : 1);
  });
  const itemOf = (event) => event.target.closest(".node")?.item;
  let dragged = 0;
  canvas.addEventListener("pointerdown", () => (dragged = 0));
  canvas.addEventListener("pointermove", (event) => {
    if (event.pointerType !== "mouse" || event.buttons !== 1 || event.target === canvas) return;
    dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
    canvas.scrollBy(-event.movementX, -event.movementY);
  });
  svg.addEventListener("click", (event) => dragged < 6 && itemOf(event) && activate(itemOf(event)));
  svg.addEventListener("pointerover", (event) => itemOf(event) && describe(itemOf(event)));
  svg.addEventListener("keydown", (event) => {
    if (!["Enter", " "].includes(event.key) || !itemOf(event)) return;
    event.preventDefault();
    activate(itemOf(event));
  });
}

spreadHeat();
unfoldToFit();
showFromTop();
drawKey(section.querySelector(".key"), items, data.measure);
listen();
