// What the live view's parts share. Text only ever becomes text nodes, so users' names stay as typed.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter(Boolean));
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const label = (text, x, y, anchor = "middle", style = "tick") =>
  svg("text", { x, y, dy: "0.35em", "text-anchor": anchor, class: style }, String(text));
const trace = (points) => points.map(([x, y], at) => `${at ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// A canvas measures text without making the page lay itself out.
const measurer = document.createElement("canvas").getContext("2d");
let typeface;
function textWidth(texts, em, weight = 400) {
  measurer.font = `${weight} ${em}px ${typeface}`;
  return Math.max(0, ...texts.map((text) => measurer.measureText(text).width));
}

// A screen reader announces a live region on every write, even of the same words.
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// From an axis to pixels. Values beyond its range, as 0 is on a log axis, lie on its edge.
function scale({ range, log }, from, to) {
  const transform = log ? Math.log : (value) => value;
  const [first, last] = range.map(transform);
  return (value) => from + (to - from) * clamp((transform(value) - first) / (last - first), 0, 1);
}

// A titled chart. `paint` gets the size in pixels and returns the shapes.
function chart(name, title) {
  const keys = html("span", { class: "keys" });
  const picture = svg("svg", { role: "img" });
  const plot = html("div", { class: "plot" }, picture);
  const node = html("figure", { class: name }, html("figcaption", {}, html("b", {}, title), keys), plot);
  function draw(description, legend, paint) {
    keys.replaceChildren(...legend.map(([style, text]) => html("span", { class: `key ${style}` }, text)));
    const { clientWidth: width, clientHeight: height } = plot;
    if (!width || !height) return;
    const { fontFamily, fontSize } = getComputedStyle(plot);
    typeface = fontFamily;
    const shapes = paint({ width, height, em: parseFloat(fontSize) });
    fill(picture, { viewBox: `0 0 ${width} ${height}`, "aria-label": `${title}. ${description}` }, []);
    picture.replaceChildren(...shapes.flat().filter(Boolean));
  }
  return { node, plot, draw };
}
