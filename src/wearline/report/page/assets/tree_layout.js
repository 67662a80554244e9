// Where the unfolded part of a fault tree stands. Nothing here recurses, so depth is no limit.

const CARD = { width: 164, height: 38 };
const SYMBOL = 32;
const LEVEL = CARD.height + SYMBOL + 42;
const ROW = CARD.height + 8;
const SPINE = 12;
const STACK_WIDTH = SPINE + CARD.width + SYMBOL + 2;
const GAP = 12;
const BAND = 52;
const TALLEST_STACK = 12;

// The tree as it is drawn: an item for each use of a node. A gate shows its inputs only at its highest use,
// its home, and each other use is a transfer to there. Parents come before their children.
function unroll({ nodes, roots }) {
  const items = [];
  const tops = [];
  for (const root of roots) {
    let next = items.length;
    tops.push(add(nodes[root], null, 0));
    for (; next < items.length; next++) {
      const item = items[next];
      if (item.isGate) item.children = item.node.inputs.map((input, order) => add(nodes[input], item, order));
    }
  }
  function add(node, parent, order) {
    const depth = parent ? parent.depth + 1 : 0;
    const item = { node, parent, order, depth, children: [], open: false, isGate: !!node.inputs && !node.home };
    node.home ??= item;
    (node.uses ??= []).push(item);
    items.push(item);
    return item;
  }
  return { items, tops };
}

// What stands side by side under an open gate: each open gate alone, and the rest in stacks of up to `rows`.
function columnsOf(gate, rows) {
  const closed = gate.children.filter((child) => !child.open);
  const most = closed.length > 4 * TALLEST_STACK ? Math.ceil(2 * Math.sqrt(closed.length)) : rows;
  const height = Math.ceil(closed.length / Math.ceil(closed.length / most));
  const columns = [];
  let stack = null;
  for (const child of gate.children) {
    if (child.open) columns.push([child]);
    else if (stack && stack.length < height) stack.push(child);
    else columns.push((stack = [child]));
  }
  return columns;
}

const widthOf = (column) => (column.length > 1 ? STACK_WIDTH : column[0].width);

// Gives each visible item under `top` its x (the centre of its card), y (the card's top) and `stacked`.
function layOutTree(top, rows) {
  const shown = [top];
  for (const item of shown) if (item.open) for (const child of item.children) shown.push(child);
  for (const item of [...shown].reverse()) {
    item.columns = item.open ? columnsOf(item, rows) : [];
    item.width = Math.max(CARD.width, item.columns.reduce((sum, column) => sum + widthOf(column) + GAP, -GAP));
  }
  Object.assign(top, { left: 0, y: 0, stacked: false });
  for (const item of shown) {
    let left = item.left;
    for (const column of item.columns) {
      const stacked = column.length > 1;
      column.forEach((child, row) => Object.assign(child, { left, y: item.y + LEVEL + row * ROW, stacked }));
      left += widthOf(column) + GAP;
    }
  }
  let height = 0;
  for (const item of [...shown].reverse()) {
    if (item.open) item.x = (joint(item.columns[0][0]) + joint(item.columns.at(-1)[0])) / 2;
    else item.x = item.left + CARD.width / 2 + (item.stacked ? SPINE : 0);
    if (item.open) item.x = Math.max(item.x, item.left + CARD.width / 2);
    height = Math.max(height, item.y + CARD.height + (item.stacked ? 0 : SYMBOL + 8));
  }
  return { shown, width: top.width, height };
}

// Where the line from the gate above comes down to a column.
const joint = (item) => (item.stacked ? item.left + 1 : item.x);

// The main tree, and under it, in as many bands as they need, the constraints and the gates that nothing uses.
function layOut(tops, rows, room) {
  const [main, ...others] = tops.map((top, order) => layOutTree(top, order && top.children.length <= 3 ? 1 : rows));
  const width = others.reduce((widest, tree) => Math.max(widest, tree.width), Math.max(main.width, others.length ? room : 0));
  const move = (tree, right, down) => {
    for (const item of tree.shown) Object.assign(item, { x: item.x + right, left: item.left + right, y: item.y + down });
  };
  move(main, (width - main.width) / 2, 0);
  let [left, top, bottom] = [0, main.height + BAND, main.height];
  for (const tree of others) {
    if (left + tree.width > width) [left, top] = [0, bottom + 2 * GAP];
    move(tree, left, top);
    left += tree.width + 3 * GAP;
    bottom = Math.max(bottom, top + tree.height);
  }
  const shown = [main, ...others].flatMap((tree) => tree.shown);
  return { shown, width, height: bottom, divide: others.length ? main.height + BAND / 3 : null };
}
