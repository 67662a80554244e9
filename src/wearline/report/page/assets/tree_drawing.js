// A laid-out fault tree as SVG. Users' text only ever goes in as text nodes.

const AND = "M-13,14V-1A13,14 0 0 1 13,-1V14Z";
const OR = "M-13,15C-13,0 -10,-8 0,-15C10,-8 13,0 13,15Q0,5 -13,15Z";
const BOX = "M-15,-13H15V14H-15Z";
// The static gates and events are those of the Fault Tree Handbook (NUREG-0492).
const SYMBOLS = {
  or: { name: "OR", path: OR },
  and: { name: "AND", path: AND },
  vote: { name: "Vote", path: OR },
  xor: { name: "XOR", path: `${OR}M-13,15L0,-15L13,15` },
  not: { name: "NOT", path: "M-12,14L0,-7L12,14ZM0,-7a4,4 0 1 1 .01,0Z" },
  pand: { name: "Priority AND", path: `${AND}M-13,14L0,-15L13,14`, roles: ordinal },
  por: { name: "Priority OR", path: OR, mark: "P", roles: (order) => (order ? "" : "first") },
  spare: { name: "Spare", path: `${BOX}M-15,5H15M-5,5V14M5,5V14`, mark: "SP", raised: true, roles: spareRole },
  fdep: { name: "Dependency", path: "M-9,-13H15V14H-9V5L-15,.5L-9,-4Z", mark: "FD", roles: fdepRole },
  seq: { name: "Sequence", path: `${BOX}M-9,0H9M4,-5L9,0L4,5`, roles: ordinal },
  mutex: { name: "Exclusion", path: `${BOX}M-6,-6L6,7M6,-6L-6,7` },
  basic: { name: "Component", path: "M0,-12a12,12 0 1 1 -.01,0Z" },
  house: { name: "House event", path: "M-11,13V-3L0,-13L11,-3V13Z" },
  transfer: { name: "Drawn elsewhere", path: "M-13,12L0,-13L13,12Z" },
};
// One hue from light to dark, which keeps its order in grey and for colour-blind readers.
const SHADES = [
  { from: 0.5, fill: "#6b2203", dark: true },
  { from: 0.2, fill: "#b33c04", dark: true },
  { from: 0.1, fill: "#ec6413", dark: true },
  { from: 0.05, fill: "#fda55f" },
  { from: 0.01, fill: "#fdd9b4" },
  { from: -Infinity, fill: "#fff7ef" },
];

// Where the risk is spread thin, the bands go down by powers of ten until they tell events apart.
function scaleShades(largest) {
  const scale = largest > 0 ? Math.min(1, 10 ** Math.floor(Math.log10(largest / 0.05))) : 1;
  const percent = (shade) => Number((100 * shade.from).toPrecision(1));
  SHADES.forEach((shade, index) => {
    const above = SHADES[index - 1];
    shade.from *= scale;
    if (!above) shade.name = `${percent(shade)}% or more`;
    else shade.name = shade.from > 0 ? `${percent(shade)} to ${percent(above)}%` : `under ${percent(above)}%`;
  });
}

function ordinal(order) {
  return `no. ${order + 1}`;
}
function spareRole(order) {
  return order ? `spare ${order}` : "primary";
}
function fdepRole(order) {
  return order ? "dependent" : "trigger";
}

function element(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const ruler = document.createElement("canvas").getContext("2d");
const FAMILY = getComputedStyle(document.body).fontFamily;

function fitted(text, font, room) {
  ruler.font = `${font} ${FAMILY}`;
  const width = ruler.measureText(text).width;
  if (width <= room) return text;
  const letters = [...text].slice(0, Math.ceil((text.length * room) / width) + 4);
  while (letters.length && ruler.measureText(`${letters.join("")}…`).width > room) letters.pop();
  return `${letters.join("").trimEnd()}…`;
}

const kindOf = (item) => (item.node.inputs && !item.isGate ? "transfer" : item.node.kind);
const shadeOf = (share) => SHADES.find((shade) => share >= shade.from);

function drawSymbol(kind, mark = SYMBOLS[kind].mark) {
  const symbol = element("g", { class: `symbol ${kind}` }, element("path", { d: SYMBOLS[kind].path }));
  if (mark && kind !== "transfer") {
    const at = { x: kind === "fdep" ? 3 : 0, y: SYMBOLS[kind].raised ? 0 : 5 };
    const squeezed = mark.length > 3 ? { textLength: 21, lengthAdjust: "spacingAndGlyphs" } : {};
    symbol.append(element("text", { ...at, ...squeezed }, mark));
  }
  return symbol;
}

function drawCard(item) {
  const { node, parent } = item;
  const [left, room] = [-CARD.width / 2, CARD.width - 18];
  const role = parent && SYMBOLS[parent.node.kind].roles?.(item.order);
  const folded = item.isGate && !item.open && `+${item.children.length}`;
  const second = [folded, role, node.label && node.name].filter(Boolean).join(" · ");
  const percent = node.share >= SHADES.at(-2).from / 10 ? node.percent : "";
  const parts = [element("rect", { class: "box", x: left, width: CARD.width, height: CARD.height, rx: 5 })];
  const name = fitted(node.label ?? node.name, "12px", room);
  const oneLine = !second && (!percent || fitted(name, "12px", room - 36) === name);
  parts.push(element("text", { class: "name", x: left + 10, y: oneLine ? 23 : 16 }, name));
  if (second) {
    const words = fitted(second, "10.5px", room - (percent ? 34 : 0));
    parts.push(element("text", { class: "small", x: left + 10, y: 30 }, words));
  }
  if (percent) parts.push(element("text", { class: "small share", x: -left - 7, y: oneLine ? 23 : 30 }, percent));
  return parts;
}

function drawItem(item) {
  const symbol = drawSymbol(kindOf(item), item.node.mark);
  const [x, y] = item.stacked ? [CARD.width / 2 + 19, CARD.height / 2] : [0, CARD.height + 22];
  symbol.setAttribute("transform", `translate(${x},${y})`);
  if (item.node.heat !== undefined) {
    symbol.style.setProperty("--fill", shadeOf(item.node.heat).fill);
    symbol.classList.toggle("dark", !!shadeOf(item.node.heat).dark);
  }
  const stem = element("path", { class: "line", d: item.stacked ? `M0,${y}H${x}` : `M0,${CARD.height}V${y}` });
  const drawn = element("g", { class: "node", transform: `translate(${item.x},${item.y})` }, stem, ...drawCard(item), symbol);
  drawn.dataset.name = item.node.name;
  drawn.item = item;
  if (item.node.inputs) {
    Object.assign(drawn, { tabIndex: 0, role: "button", ariaLabel: item.node.label ?? item.node.name });
    if (item.isGate) drawn.ariaExpanded = String(item.open);
  }
  return drawn;
}

function branches(gate) {
  const bus = gate.y + LEVEL - 16;
  const joints = [gate.x, ...gate.columns.map((column) => joint(column[0]))];
  let path = `M${gate.x},${gate.y + CARD.height + 22}V${bus}M${Math.min(...joints)},${bus}H${Math.max(...joints)}`;
  for (const column of gate.columns) {
    const [x, last] = [joint(column[0]), column.at(-1)];
    path += `M${x},${bus}V${last.y + (last.stacked ? CARD.height / 2 : 0)}`;
    if (last.stacked) for (const item of column) path += `M${x},${item.y + CARD.height / 2}h${SPINE}`;
  }
  return path;
}

function drawTree(svg, { shown, width, divide }) {
  const drawing = document.createDocumentFragment();
  drawing.append(element("path", { class: "line", d: shown.filter((item) => item.open).map(branches).join("") }));
  if (divide !== null) {
    drawing.append(element("path", { class: "divide", d: `M0,${divide}H${width}` }));
    drawing.append(element("text", { class: "band", y: divide + 20 }, "Dependencies, constraints and other gates"));
  }
  for (const item of shown) drawing.append((item.drawn = drawItem(item)));
  svg.replaceChildren(drawing);
}

function drawKey(key, items, measure) {
  const entry = (picture, name) => {
    const span = document.createElement("span");
    span.append(element("svg", { viewBox: "-17 -17 34 34", "aria-hidden": true }, picture), name);
    return span;
  };
  const kinds = new Set(items.map(kindOf));
  const [symbols, shades] = [document.createElement("p"), document.createElement("p")];
  for (const [kind, { name }] of Object.entries(SYMBOLS)) {
    if (kinds.has(kind)) symbols.append(entry(drawSymbol(kind, kind === "vote" ? "k/n" : undefined), name));
  }
  key.append(symbols);
  if (!measure) return;
  shades.append(`${measure}:`);
  for (const { fill, name } of SHADES) {
    const swatch = drawSymbol("basic");
    swatch.style.setProperty("--fill", fill);
    shades.append(entry(swatch, name));
  }
  key.append(shades);
}
