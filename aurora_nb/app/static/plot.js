// Pointing at the overview. The server says where each point lies, in shares of the figure.

const REACH = 14; // Pixels within which a point is hit.
const DRAG = 6; // Pixels from which a press is a drag.
const LINGER = 200; // Milliseconds on a point before its raw curve is drawn.

let send, pointed, press, lingering;

const plot = () => document.getElementById("plot");
const panels = () => JSON.parse(plot().dataset.panels);
const percent = (share) => `${100 * share}%`;

export function watchPlot(sender) {
  send = sender;
  const on = (type, handler) =>
    document.addEventListener(type, (event) => event.target === plot() && handler(event), true);
  on("pointerdown", (event) => {
    if (event.button !== 0) return;
    press = { ...place(event), panel: panelAt(place(event)) };
    plot().setPointerCapture(event.pointerId);
  });
  on("pointermove", (event) => {
    const at = place(event);
    if (press?.panel && Math.abs(at.x - press.x) * at.width > DRAG) press.dragging = true;
    if (press?.dragging) press.to = at.x;
    point(press?.dragging ? null : nearest(at));
  });
  on("pointerup", (event) => {
    if (!press) return;
    const hit = press.dragging ? swept() : [nearest(place(event))?.number].filter(Boolean);
    press = null;
    toggle(hit);
  });
  for (const type of ["pointercancel", "pointerleave", "blur"]) {
    on(type, () => {
      press = null;
      point(null);
    });
  }
  on("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const count = JSON.parse(plot().dataset.points).length;
    if (step) {
      const number = Math.min(Math.max((pointed?.number ?? 0) + step, 1), count);
      point({ number, panel: 0 });
    } else if (pointed && ["Enter", " "].includes(event.key)) toggle([pointed.number]);
    else if (event.key === "Escape") point((press = null));
    else return;
    event.preventDefault();
  });
}

function place(event) {
  const { left, top, width, height } = plot().getBoundingClientRect();
  return { x: (event.clientX - left) / width, y: (event.clientY - top) / height, width, height };
}

function panelAt({ x, y }) {
  return panels().find(({ box }) => x >= box[0] && x <= box[2] && y >= box[1] && y <= box[3]);
}

function nearest(at) {
  let best = null;
  panels().forEach(({ points }, panel) => {
    for (const [number, x, y] of points) {
      const distance = Math.hypot((x - at.x) * at.width, (y - at.y) * at.height);
      if (distance < (best?.distance ?? REACH)) best = { number, panel, distance };
    }
  });
  return best;
}

function range() {
  const [left, , right] = press.panel.box;
  const to = Math.min(Math.max(press.to, left), right);
  return [Math.min(press.x, to), Math.max(press.x, to)];
}

function swept() {
  const [low, high] = range();
  return press.panel.points.filter(([, x]) => x >= low && x <= high).map(([number]) => number);
}

function toggle(points) {
  const rows = JSON.parse(plot().dataset.points);
  const value = points.every((number) => rows[number - 1].out) ? "on" : "";
  if (points.length) send({ do: "points", sample: Number(plot().dataset.sample), points, value });
  drawPointer();
}

function point(found) {
  if (found?.number !== pointed?.number) {
    clearTimeout(lingering);
    const raw = found && JSON.parse(plot().dataset.points)[found.number - 1].raw;
    if (raw) lingering = setTimeout(() => send({ do: "point", number: found.number }), LINGER);
  }
  pointed = found;
  drawPointer();
}

function add(parent, className, style = {}, text = "") {
  const element = parent.appendChild(document.createElement("div"));
  Object.assign(element, { className, textContent: text });
  Object.assign(element.style, style);
  return element;
}

export function drawPointer() {
  const layer = document.getElementById("pointer");
  if (!layer) return void (pointed = press = null);
  layer.replaceChildren();
  const rows = JSON.parse(plot().dataset.points);
  if (pointed && !rows[pointed.number - 1]) pointed = null;
  const ringed = new Set(press?.dragging ? swept() : [pointed?.number]);
  if (press?.dragging) {
    const [[low, high], [, top, , bottom]] = [range(), press.panel.box];
    const [left, width] = [percent(low), percent(high - low)];
    add(layer, "range", { left, width, top: percent(top), height: percent(bottom - top) });
  }
  layer.classList.toggle("hit", Boolean(pointed));
  panels().forEach(({ points }, panel) => {
    for (const [number, x, y] of points.filter(([number]) => ringed.has(number))) {
      const style = { left: percent(x), top: percent(y) };
      add(layer, "ring", style);
      if (pointed?.panel !== panel) continue;
      const side = `${x < 0.5 ? "right" : "left"} ${y < 0.3 ? "below" : y < 0.7 ? "level" : "above"}`;
      describe(add(layer, `tip ${side}`, style), rows[number - 1]);
    }
  });
}

function describe(tip, row) {
  tip.setAttribute("role", "status");
  add(tip, "title", {}, `Point ${row.number}${row.sweep ? `, sweep ${row.sweep}` : ""}`);
  add(tip, "", {}, `${row.frequency} MHz: ${row.rate}${row.error && ` ± ${row.error}`} ${row.unit}`);
  if (row.raw) {
    const [frame, curve] = [add(tip, "curve"), document.getElementById("curve")];
    if (Number(curve?.dataset.point) !== row.number) frame.textContent = "Drawing its raw curve…";
    else frame.append(Object.assign(new Image(), { src: curve.src, alt: curve.alt }));
  }
  add(tip, "muted", {}, row.out ? "Click to bring it back" : "Click to leave it out");
}
