// The commitment by unit and hour, stacked by fuel. Units that the last move switched are highlighted.

const LEAST_NAMED_ROW = 8.5;
const LONGEST_NAME = 22;

// The stretches [from, to) of the hours in which `holds` is true.
function stretches(hours, holds) {
  const found = [];
  for (let hour = 0; hour < hours; hour++) {
    if (!holds(hour)) continue;
    if (found.at(-1)?.[1] === hour) found.at(-1)[1]++;
    else found.push([hour, hour + 1]);
  }
  return found;
}

function paintFleet({ units, colours, patterns, hours, ticks }, frame, { width, height, em }) {
  const bottom = height - 1.5 * em;
  const row = Math.min(bottom / units.length, 4 * em);
  const named = row >= LEAST_NAMED_ROW;
  const nameSize = Math.min(em, row + 0.5);
  const short = (name) => (name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name);
  const groups = colours
    .map(([name, light, dark]) => {
      const rows = units.flatMap(([, group], at) => (group === name ? [at] : []));
      return { name: short(name), rows, paint: { fill: light, style: `fill: light-dark(${light}, ${dark})` } };
    })
    .filter((group) => group.rows.length);
  const left = Math.max(named ? textWidth(units.map(([name]) => short(name)), nameSize, 700) + 0.6 * em : 0, 2.6 * em);
  const right = width - textWidth(groups.map((group) => group.name), em) - 1.4 * em;
  const x = (hour) => left + ((right - left) * hour) / hours;
  const top = (at) => bottom - (at + 1) * row;
  const gap = row >= 5 ? 1 : 0;
  const isOn = (rows, at, hour) => rows !== undefined && patterns[rows[at]][hour] === "1";
  const cells = (rows, holds, least = 0) =>
    rows
      .flatMap((at) => stretches(hours, (hour) => holds(at, hour)).map(([from, to]) => [at, from, to]))
      .map(([at, from, to]) => `M${x(from)} ${top(at)}H${x(to)}v${Math.max(row - gap, least)}H${x(from)}z`)
      .join("");
  const every = units.map((_, at) => at);
  const switched = (from, to) => (from && to ? cells(every, (at, h) => isOn(to, at, h) && !isOn(from, at, h), 2) : "");
  const [started, stopped] = [switched(frame.before, frame.rows), switched(frame.rows, frame.before)];
  const moved = (at) => frame.before && frame.before[at] !== frame.rows[at];
  const hourLines = Array.from({ length: hours - 1 }, (_, hour) => `M${x(hour + 1)} ${top(units.length - 1)}V${bottom}`);
  return [
    svg("path", { class: "off", d: cells(every, () => true) }),
    groups.map(({ rows, paint }) =>
      svg("path", { class: "on", ...paint, d: cells(rows, (at, hour) => isOn(frame.rows, at, hour)) }),
    ),
    x(1) - x(0) >= 6 && svg("path", { class: "hours", d: hourLines.join("") }),
    svg("path", { class: "stopped", d: stopped }),
    svg("path", { class: "started", d: started }),
    groups.flatMap(({ name, rows, paint }) => [
      svg("rect", { ...paint, x: right + 4, y: top(rows.at(-1)), width: 3, height: rows.length * row - gap }),
      rows.length * row >= 0.65 * em && label(name, right + 11, top(rows.at(-1)) + (rows.length * row) / 2, "start"),
    ]),
    units.flatMap(([name], at) => [
      named &&
        fill(
          label(short(name), left - 0.4 * em, top(at) + row / 2, "end", moved(at) ? "unit moved" : "unit tick"),
          { "font-size": nameSize },
          [],
        ),
      row >= 2 && svg("rect", { class: "row", x: 0, y: top(at), width: right, height: row }, svg("title", {}, name)),
    ]),
    label("Hour", left - 0.4 * em, bottom + 0.85 * em, "end"),
    ticks.map((hour) => label(hour, x(hour - 0.5), bottom + 0.85 * em)),
  ];
}

function fleetChart() {
  const { node, plot, draw } = chart("fleet", "Which units run");
  function show({ fleet }, frame) {
    node.style.setProperty("--rows", fleet.units.length);
    const legend = frame.before ? [["started", "switched on"], ["stopped", "off"]] : [];
    if (fleet.folded) legend.push(["folded", fleet.folded]);
    draw(frame.says?.fleet ?? frame.sentence, legend, (size) => (fleet.units.length ? paintFleet(fleet, frame, size) : []));
  }
  return { node, plot, show };
}
